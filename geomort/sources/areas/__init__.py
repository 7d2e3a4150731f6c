"""Readers of publishers' files about small areas and postcodes."""
