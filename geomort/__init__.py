"""Neighbourhood mortality for England: maps, pricing lookups and pension scheme analysis."""

__version__ = "0.1.0"
