"""The period programs: original input in, original report out. Private to the commands."""
