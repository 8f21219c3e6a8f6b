"""Proves that no point meets all constraints, and says which to change."""
