"""State pension age and the population microsimulation."""
