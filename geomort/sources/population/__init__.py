"""Readers of what a population projection is fed."""
