"""The two-stage model of relative mortality by area."""
