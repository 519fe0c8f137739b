"""From the user's arguments to a model and its data."""
