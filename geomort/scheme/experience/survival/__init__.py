"""A Gompertz-type model of the lives themselves: its terms, its fit and its residuals."""
