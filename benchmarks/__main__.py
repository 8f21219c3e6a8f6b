"""Run one benchmark:  uv run python -m benchmarks ROW [--quick]

A row is a module of `benchmarks/rows/` with a function `run(quick, scratch)`. It runs both sides,
checks that their answers agree, and prints the ratio.
"""

import argparse
import pkgutil
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks import rows

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("row", choices=[module.name for module in pkgutil.iter_modules(rows.__path__)])
parser.add_argument("--quick", action="store_true", help="a smaller case, under a minute")
arguments = parser.parse_args()
with tempfile.TemporaryDirectory(prefix="wattsweep-benchmark-") as scratch:
    import_module(f"benchmarks.rows.{arguments.row}").run(arguments.quick, Path(scratch))
