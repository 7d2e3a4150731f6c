"""Postcodes, areas and boundaries."""
