"""A user's table by area: its key, its boundaries, and which of its columns and rows to draw."""
