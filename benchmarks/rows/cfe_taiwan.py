"""A coupled Taiwan study with an iterated grid CFE, beside PyPSA and HiGHS as they are usually run.

The usual way takes minutes a scenario, so it solves one target. Each side's reference stage is spread
over all the targets.
"""

import json
import sys

from benchmarks.measure import DATA, WATTSWEEP, measure
from benchmarks.peers.pypsa_cfe import USUAL

TARGETS = (0.8, 0.9, 0.95, 0.98, 1.0)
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
    window = {"blends": False} | ({"hours": 336} if quick else {})
    settings = {"network": DATA / "taiwan", **window, **BUYER, "target": ",".join(map(str, TARGETS))}
    overrides = [f"model.{key}={value}" for key, value in settings.items()]
    ours = measure(WATTSWEEP, "run", "model=cfe", *overrides, "--store", scratch)
    sql = "select target, system_cost, rounds from cfe order by target"
    rows = json.loads(measure(WATTSWEEP, "query", "--store", scratch, "--format", "json", sql).stdout)
    our_share = ours.core_seconds / len(TARGETS)
    print(f"wattsweep, {len(TARGETS)} targets: {ours}; rounds {[row['rounds'] for row in rows]}")

    job = {"network": str(DATA / "taiwan"), "buyer": BUYER | {"target": COMPARED}, **window}
    job |= {"grid_cfe": None, "options": USUAL}
    usual = measure(sys.executable, "-m", "benchmarks.peers.pypsa_cfe", json.dumps(job))
    answer = json.loads(usual.stdout.splitlines()[-1])
    usual_share = usual.core_seconds - answer["reference_core_seconds"] * (1 - 1 / len(TARGETS))
    print(f"The usual way, 1 target: {usual}; {answer}")

    difference = answer["system_cost"] / rows[TARGETS.index(COMPARED)]["system_cost"] - 1
    print(f"System costs differ by {difference:.1e}.")
    print(f"Core-seconds per scenario: {our_share:.1f} against {usual_share:.1f}, {usual_share / our_share:.1f} times.")
    if abs(difference) > _USUAL_ACCURACY:
        sys.exit("The two sides do not agree.")
