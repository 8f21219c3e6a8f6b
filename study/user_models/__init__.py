"""Finding and identifying the code of a user's own model."""
