"""What a study of solvency says and shows."""
