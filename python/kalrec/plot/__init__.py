"""Charts, drawn with matplotlib if it is installed. Private to the commands."""
