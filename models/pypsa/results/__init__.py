"""A solved network to metrics and tables."""
