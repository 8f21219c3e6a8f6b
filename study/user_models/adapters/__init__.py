"""Makes a `Model` of a function, a script, a pair of hooks or a problem file."""
