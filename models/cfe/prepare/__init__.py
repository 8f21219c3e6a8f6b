"""From data and parameters to the numbers of one scenario."""
