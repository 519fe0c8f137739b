"""Fits to many series."""
