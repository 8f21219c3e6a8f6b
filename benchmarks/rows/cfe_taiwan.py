"""Eleven coupled Taiwan targets with an iterated grid CFE, beside the usual way with PyPSA.

The usual way is `../shared/peers/usual_way.py`, which is faster than `peers/pypsa_cfe.py` with the
same settings. It takes minutes a scenario, so it solves the middle target only. Each side's
reference stage is spread over all eleven. A quick run has no peer, which knows only whole years.
"""

import json
import math
import sys
from pathlib import Path

from benchmarks.cfe import PEER_ACCURACY, TARGETS, ours, taiwan
from benchmarks.measure import DATA, measure


def run(quick: bool, scratch: Path) -> None:
    own, costs = ours(taiwan(hours=168) if quick else taiwan(), TARGETS, scratch)
    if quick:
        return
    peer = measure(sys.executable, DATA.parent / "peers" / "usual_way.py", 0.9)
    found = json.loads(next(line for line in peer.stdout.splitlines() if line.startswith("{")))
    print(f"PyPSA: {peer}; its cost differs by {found['system_cost'] / costs[0.9] - 1:.1e}")
    if not math.isclose(found["system_cost"], costs[0.9], rel_tol=PEER_ACCURACY):
        sys.exit("The two sides do not agree.")
    scenario = peer.core_seconds * found["scenario_s"] / peer.wall_seconds
    usual = scenario + (peer.core_seconds - scenario) / len(TARGETS)
    each = own.core_seconds / len(TARGETS)
    print(f"Core-s a scenario: {each:.1f} to {usual:.1f}, {usual / each:.1f} times")
