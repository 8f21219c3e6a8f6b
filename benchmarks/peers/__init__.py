"""The same problems in PyPSA, written apart from wattsweep. Tests compare with them too."""
