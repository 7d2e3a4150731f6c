"""Readers of national death rates and mortality tables."""
