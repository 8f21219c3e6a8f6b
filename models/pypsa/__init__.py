"""Any PyPSA network. PyPSA builds the problem, and wattsweep solves and checks it."""
