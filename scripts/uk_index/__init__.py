"""Fit the bundled index of the United Kingdom: python -m scripts.uk_index"""
