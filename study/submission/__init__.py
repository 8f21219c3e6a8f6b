"""A study packed with its files, and handed to a cluster."""
