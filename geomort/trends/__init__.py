"""How national mortality moves: CBDX, projections, birth cohorts and forecasts."""
