"""The README's first command, `wattsweep run`, beside the same command of release 0.1.

Each side starts with an empty store, and with Ray and MLflow.
"""

from pathlib import Path

import wattsweep
from benchmarks.measure import WATTSWEEP, measure
from benchmarks.release import released_command


def run(quick: bool, scratch: Path) -> None:
    measured = []
    for name, command in (("release 0.1", released_command()), ("now", WATTSWEEP)):
        # A first start compiles bytecode and kernels, once for each installation.
        one = ["model.region=North", "model.target=0.9", f"model.hours={24 if quick else 2000}"]
        measure(command, "run", *one, "--store", scratch / f"warm {name}")
        shorter = ["model.hours=24"] if quick else []
        measured.append(measure(command, "run", *shorter, "--store", scratch / name))
        (status,) = wattsweep.open_store(scratch / name).status()
        assert status["optimal"] == 10
        assert "MLflow is behind" not in measured[-1].stdout
        print(f"{name}: {measured[-1]}", flush=True)
    before, now = measured
    print(
        f"{before.wall_seconds / now.wall_seconds:.1f} times as fast (target: 2), with "
        f"{before.core_seconds / now.core_seconds:.1f} times less CPU"
    )
