"""What studies of national mortality and population say and show."""
