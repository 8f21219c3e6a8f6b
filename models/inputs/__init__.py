"""The one reader of tables and time series."""
