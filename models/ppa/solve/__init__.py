"""From the linear problem to a checked solution."""
