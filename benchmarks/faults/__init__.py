"""The two halves of the row `kills`."""
