"""Forecasts of qx at every age, by a recurrent network or a classical model."""
