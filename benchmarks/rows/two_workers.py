"""Year-long `cfe` scenarios on one worker and on two.

The reference grid is one task that all scenarios wait for, so both sides start with it stored.
Cores share caches and memory, so two plain processes show what the machine itself allows.
"""

import math
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import wattsweep
from benchmarks.cfe import taiwan
from benchmarks.measure import WATTSWEEP, measure
from benchmarks.one_solve import solve_alone
from wattsweep.study.config.environment import THREAD_SETTINGS


def run(quick: bool, scratch: Path) -> None:
    setting = taiwan(hours=168) if quick else taiwan()
    study = [WATTSWEEP, "run", *setting.overrides, "name=w", "tracking=none"]
    targets = f"model.target=range(0.8,1.001,{0.05 if quick else 0.002})"
    measure(*study, "model.target=0.7", "--store", scratch / "reference")
    seconds, costs = {}, {}
    for workers in (1, 2):
        store = shutil.copytree(scratch / "reference", scratch / str(workers))
        measured = measure(*study, targets, f"cluster.workers={workers}", "--store", store)
        seconds[workers] = measured.wall_seconds
        costs[workers] = wattsweep.open_store(store).frame("w").cost_per_mwh
        busy = measured.core_seconds / measured.wall_seconds
        print(f"{len(costs[workers])} scenarios on {workers}: {measured}; {busy:.2f} cores busy")
    assert all(math.isclose(a, b, rel_tol=1e-6) for a, b in zip(*costs.values(), strict=True))
    print(f"Two workers are {seconds[1] / seconds[2]:.2f} times as fast as one (target: 1.8)")
    if not quick:
        ceiling = _plain_gain(setting.grid | setting.buyer | {"target": 0.95})
        print(f"Two plain processes, with no Ray, are {ceiling:.2f} times as fast as one")


def _plain_gain(params: dict[str, object]) -> float:
    def seconds(_: object = None) -> float:
        return solve_alone("cfe", params)[0].wall_seconds

    os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))  # as in a worker
    before = seconds()
    with ThreadPoolExecutor(2) as pool:
        together = max(pool.map(seconds, range(2)))
    return (before + seconds()) / together
