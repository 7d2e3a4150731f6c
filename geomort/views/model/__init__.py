"""What a fit says and shows."""
