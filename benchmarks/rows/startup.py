"""`--help`, a query on a small store, and a rerun with nothing to solve, against bare imports."""

import os
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.measure import WATTSWEEP


def run(quick: bool, scratch: Path) -> None:
    study = [WATTSWEEP, "run", "study=expansion_emission_cap" if quick else "study=cfe_targets"]
    sql = f"select status, count(*) from {'expansion' if quick else 'cfe'} group by 1"
    commands = {
        "import pandas, duckdb": [sys.executable, "-c", "import pandas, duckdb"],
        "--help (target 1)": [WATTSWEEP, "--help"],
        "query (target 2)": [WATTSWEEP, "query", sql],
        "rerun (target 4)": study,
    }
    _seconds(study, scratch)
    # Rounds of all four, and the least of each, so that a busy moment falls on none alone.
    rounds = [
        [_seconds(command, scratch) for command in commands.values()]
        for _ in range(3 if quick else 10)
    ]
    least = [min(times) for times in zip(*rounds, strict=True)]
    for name, seconds in zip(commands, least, strict=True):
        print(f"{name}: {seconds:.2f} s, {seconds / least[0]:.2f} times the imports")


def _seconds(command: list[object], folder: Path) -> float:
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment["WATTSWEEP_STORE"] = str(folder / "results")
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), env=environment, check=True, capture_output=True)
    return time.perf_counter() - start
