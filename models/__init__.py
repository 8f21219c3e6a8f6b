"""The models: parameters and input tables in, metrics and result tables out."""
