"""The chance that a pension fund runs out, after Miles and Sefton (2021)."""
