"""Checks against published figures and known truths, one module for each part of the product."""
