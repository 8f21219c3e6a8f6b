"""A Taiwan sample of 40 over the target and two capital costs, beside release 0.1.

Each side is a whole `wattsweep run` on two workers, with Ray and MLflow.
"""

import json
import sys
from pathlib import Path

import wattsweep
from benchmarks.cfe import taiwan
from benchmarks.measure import WATTSWEEP, measure
from benchmarks.release import released_command

_INPUTS = {
    "model.target": {"uniform": [0.88, 0.99]},
    "model.buyer_scale.capital_cost.OffshoreWind": {"uniform": [0.7, 1.3]},
    "model.buyer_scale.capital_cost.Batteries": {"uniform": [0.7, 1.3]},
}
_AGREEMENT = 2e-4
"""The rounds of the grid CFE settle within 1e-4 of the score on either side, and near a target of
1 the cost rises faster than the score."""


def run(quick: bool, scratch: Path) -> None:
    setting = taiwan(hours=168) if quick else taiwan()
    study = {
        "name": "sample",
        "model": {"name": "cfe"} | setting.grid | setting.buyer,
        "sample": {"method": "latin_hypercube", "size": 4 if quick else 40, "inputs": _INPUTS},
    }
    (scratch / "sample.yaml").write_text(json.dumps(study))
    measured, costs = [], []
    for name, command in (("now", WATTSWEEP), ("release 0.1", released_command())):
        store = scratch / name
        measured.append(
            measure(command, "run", scratch / "sample.yaml", "cluster.workers=2", "--store", store)
        )
        sql = "select system_cost from cfe order by target"
        costs.append(wattsweep.open_store(store).query(sql)["system_cost"])
        print(f"{name}: {measured[-1]}; {costs[-1].count()} optimal", flush=True)
    difference = abs(costs[0] / costs[1] - 1).max(skipna=False)
    if not difference <= _AGREEMENT:
        sys.exit(f"The costs differ by {difference:.1e}.")
    now, before = measured
    print(
        f"{before.wall_seconds / now.wall_seconds:.1f} times as fast (target: 4), with "
        f"{before.core_seconds / now.core_seconds:.1f} times less CPU, "
        f"and costs within {difference:.0e}"
    )
