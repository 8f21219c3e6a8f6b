"""The store's files and their format."""
