"""From the numbers of a scenario to its linear problems."""
