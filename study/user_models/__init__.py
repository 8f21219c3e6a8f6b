"""A user's own code as a model: found, run alone, and known by what it reads."""
