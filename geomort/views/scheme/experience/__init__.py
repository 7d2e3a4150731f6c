"""What a study of a scheme's experience says and shows."""
