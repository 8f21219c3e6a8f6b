"""Solves scenarios as Ray tasks."""
