"""Discrete linear models, on the linear kernel."""
