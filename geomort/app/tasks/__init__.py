"""What the page can ask for. Each task takes a `Request` and returns what the page shows, as plain values."""
