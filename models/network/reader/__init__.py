"""From files to a checked network."""
