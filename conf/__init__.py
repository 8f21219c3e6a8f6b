"""Hydra config groups and the bundled studies."""
