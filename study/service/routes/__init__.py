"""The calls of the HTTP API, a file for each screen of the page."""
