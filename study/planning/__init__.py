"""From points to scenario ids, and the jobs that are left to solve."""
