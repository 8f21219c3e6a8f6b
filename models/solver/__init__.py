"""Solves linopy models and checks the answers."""
