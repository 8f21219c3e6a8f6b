"""Eleven coupled Taiwan targets at a fixed grid CFE, beside PyPSA with its fastest open solver.

That solver stalls at a target of 1, so it is stopped, and only the solves that it finished count.
"""

from pathlib import Path
from statistics import mean

from benchmarks.cfe import TARGETS, ours, taiwan, theirs
from benchmarks.peers.pypsa_cfe import FASTEST

_GRID_CFE = 0.3
_PEER_SECONDS = 5 * 60


def run(quick: bool, scratch: Path) -> None:
    setting, targets = (taiwan(hours=168), TARGETS[::5]) if quick else (taiwan(), TARGETS)
    own, costs = ours(setting, targets, scratch, f"model.grid_cfe={_GRID_CFE}")
    _, (reference, *solves) = theirs(setting, costs, FASTEST, _GRID_CFE, _PEER_SECONDS)
    each = own.core_seconds / len(targets)
    other = reference["core_seconds"] / len(targets) + mean(s["core_seconds"] for s in solves)
    print(f"PyPSA finished {len(solves)} of {len(targets)} targets")
    print(f"Core-s a scenario: {each:.1f} to {other:.1f}, {other / each:.1f} times")
