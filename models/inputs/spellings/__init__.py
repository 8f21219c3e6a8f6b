"""How dates, numbers, units and names are written."""
