"""A network and the parameters to the `Case` of one scenario."""
