"""From a file's rows to a table with a row for each interval."""
