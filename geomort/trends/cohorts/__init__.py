"""Birth cohorts whose mortality improved unusually, and what they cost."""
