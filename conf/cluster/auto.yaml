# The cluster that RAY_ADDRESS names, or else the one that this machine belongs to.
address: auto
