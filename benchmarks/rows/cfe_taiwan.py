"""Coupled Taiwan studies with an iterated grid CFE, beside PyPSA and HiGHS as they are usually run.

The usual way takes minutes a scenario, so it solves one target. Each side's reference stage is
spread over all the targets of a study.
"""

import json
import sys

import wattsweep
from benchmarks.measure import DATA, WATTSWEEP, measure
from benchmarks.peers.pypsa_cfe import USUAL

STUDIES = ((0.8, 0.9, 0.95, 0.98, 1.0), tuple(round(0.8 + 0.02 * step, 2) for step in range(11)))
COMPARED = 0.9
BUYER = {
    "region": "TWN",
    "load_share": 0.05,
    "palette": ["Solar", "OnshoreWind", "OffshoreWind", "Geothermal", "Batteries"],
    "matching": "hourly",
    "excess_limit": 0.2,
}
_USUAL_ACCURACY = 2e-3
"""The usual way stops at a gap of 1e-4 on its scaled problem, and traces no storage."""


def run(quick, scratch):
    grid = {"network": str(DATA / "taiwan"), "blends": False} | ({"hours": 336} if quick else {})
    overrides = [f"model.{key}={value}" for key, value in (grid | BUYER).items()]
    ours = {}
    for targets in STUDIES[:1] if quick else STUDIES:
        store, sweep = scratch / str(len(targets)), f"model.target={','.join(map(str, targets))}"
        measured = measure(WATTSWEEP, "run", "model=cfe", *overrides, sweep, "--store", store)
        rows = wattsweep.open_store(store).query("from cfe").set_index("target").sort_index()
        ours[len(targets)] = measured.core_seconds / len(targets)
        print(f"wattsweep, {len(targets)} targets: {measured}; rounds {rows['rounds'].tolist()}")

    job = grid | {"buyer": BUYER | {"target": COMPARED}, "grid_cfe": None, "options": USUAL}
    usual = measure(sys.executable, "-m", "benchmarks.peers.pypsa_cfe", json.dumps(job))
    answer = json.loads(usual.stdout.splitlines()[-1])
    print(f"The usual way, 1 target: {usual}; {answer}")
    for count, each in ours.items():
        theirs = usual.core_seconds - answer["reference_core_seconds"] * (1 - 1 / count)
        print(
            f"{count} targets, core-s each: {each:.1f} to {theirs:.1f}, {theirs / each:.1f} times"
        )

    difference = answer["system_cost"] / rows["system_cost"][COMPARED] - 1
    print(f"System costs differ by {difference:.1e}.")
    if abs(difference) > _USUAL_ACCURACY:
        sys.exit("The two sides do not agree.")
