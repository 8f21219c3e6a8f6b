"""Sensitivity indices and break-even values, from arrays."""
