"""Parameter studies over energy-system models."""
