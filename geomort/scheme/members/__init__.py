"""Read and check a member file."""
