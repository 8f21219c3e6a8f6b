"""A study as one HTML page. Charts are chosen by what was swept and by the store's columns."""
