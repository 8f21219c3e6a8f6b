"""What a series is for: picks its column, converts it, questions it and lays it on a period."""
