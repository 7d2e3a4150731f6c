"""The map as one web page that needs no network."""
