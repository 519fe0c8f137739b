"""Paths, text encodings, and files that are written whole or not at all."""
