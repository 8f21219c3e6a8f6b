"""From config to scenarios to Ray tasks to the store and MLflow; the command line."""
