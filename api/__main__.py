"""`python -m wattsweep` is the command line."""

from wattsweep.study.cli import main

main()
