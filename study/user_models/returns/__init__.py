"""From what a function returns to metrics and tables."""
