"""Pension schemes: members, experience, profile, cash flows and solvency."""
