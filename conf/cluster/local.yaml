# A Ray of its own on this machine, which the run starts and stops.
address: local
