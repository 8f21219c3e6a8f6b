"""A user's code, from a file or from memory, and how it is loaded."""
