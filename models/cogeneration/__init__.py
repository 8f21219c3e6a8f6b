"""Central against dispersed supply of power, heat and cooling."""
