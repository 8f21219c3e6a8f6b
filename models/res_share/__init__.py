"""A power system under a minimum renewable share."""
