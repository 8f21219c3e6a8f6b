"""Runs a user's code in a process and a working folder of its own, and watches it."""
