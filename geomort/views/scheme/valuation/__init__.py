"""What a profile and a projection of payments say and show."""
