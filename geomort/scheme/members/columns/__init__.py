"""Work out what each column of a member file holds, from its heading and a sample of its values."""
