"""A power network from a PyPSA CSV folder, and its dispatch and expansion in linopy."""
