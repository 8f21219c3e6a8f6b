"""From a function's arguments to parameters, and back."""
