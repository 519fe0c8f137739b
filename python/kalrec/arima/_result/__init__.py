"""The fitted model: its methods, its text, its checks and its file."""
