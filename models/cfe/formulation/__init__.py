"""From those numbers to the linear problem, one function per constraint."""
