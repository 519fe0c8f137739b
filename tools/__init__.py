"""Tools for a checkout. Those that run.py imports use only the standard library."""
