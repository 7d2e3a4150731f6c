"""The tests of a study: what each compares, and how its p-value is found."""
