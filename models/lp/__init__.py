"""The algebra in which models write their linear problems. It knows nothing of energy."""
