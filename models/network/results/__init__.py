"""From the solution to metrics and tables."""
