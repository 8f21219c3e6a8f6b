"""24/7 carbon-free energy procurement."""
