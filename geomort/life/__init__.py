"""Death rates, life tables, annuities and projections."""
