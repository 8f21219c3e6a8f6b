"""The driver's CPU for each year-long `cfe` scenario, from planning to the printed summary.

It is the difference between two sizes of one study, so that starting up does not count. The
stand-in's solves are so short that a task would hold hundreds. So tasks are held to the size that
they have on a cluster which sends results as fast as the target allows.
"""

import shutil
from pathlib import Path

from benchmarks.driver_load import NOT_HOURLY, STAND_IN, prepare_stand_in, run_driver, write_sample
from wattsweep.study.execution.queue import _TASKS_PER_SECOND

_VARIED = {"target": [0.8, 0.99], "load_share": [0.02, 0.08]}
_SMALL = 20


def run(quick: bool, scratch: Path) -> None:
    prepare_stand_in(scratch)
    seed = scratch / "with the reference step"
    run_driver(write_sample(scratch / "seed.yaml", 2, _VARIED, STAND_IN), "--store", seed)
    cases = [("all", 10, 150 if quick else 600), (NOT_HOURLY, 3, 1000 if quick else 4000)]
    for tables, target_ms, more in cases:
        per_task = 1000 // target_ms // _TASKS_PER_SECOND
        used, stored_bytes = [], []
        for size in (_SMALL, _SMALL + more):
            store = shutil.copytree(seed, scratch / "store")
            study = write_sample(scratch / "sample.yaml", size, _VARIED, STAND_IN)
            arguments = (study, f"tables={tables}", "--store", store)
            used.append(run_driver(*arguments, most_per_task=per_task).cpu_seconds)
            stored_bytes.append(sum(path.stat().st_size for path in store.rglob("*.parquet")))
            shutil.rmtree(store)
        each_ms = 1000 * (used[1] - used[0]) / more
        print(
            f"tables={tables}: {each_ms:.2f} ms a scenario (target: {target_ms}), "
            f"{(stored_bytes[1] - stored_bytes[0]) / more / 1000:,.1f} kB stored. "
            f"At 10 s a solve, one driver feeds {10_000 / each_ms:,.0f} cores.",
            flush=True,
        )
