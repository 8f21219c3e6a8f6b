"""The views over a store, and queries on them."""
