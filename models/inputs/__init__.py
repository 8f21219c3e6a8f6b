"""The one reader of tables and time series."""

REVISION = 2
"""In the id of each scenario that reads files. Raise it when a file would give other numbers."""
