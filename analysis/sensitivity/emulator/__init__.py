"""A cheap stand-in for a model, fitted to the points of a sample."""
