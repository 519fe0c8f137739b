"""Reading and writing users' files. Private to the commands."""
