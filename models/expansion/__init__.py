"""Multi-year capacity planning."""
