"""Short cuts to an optimum, each checked on the whole problem."""
