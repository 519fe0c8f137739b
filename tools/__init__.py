"""What run.py needs to build kalrec from a checkout. Standard library only."""
