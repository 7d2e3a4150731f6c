"""Simulated areas and schemes with a known truth."""
