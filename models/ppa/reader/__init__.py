"""From files to checked data."""
