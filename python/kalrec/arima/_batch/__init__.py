"""One model for many series."""
