"""Solves what a function hands over, and watches what it solves itself."""
