"""Eleven coupled Taiwan targets at a fixed grid CFE, beside PyPSA with its fastest open solver."""

from pathlib import Path

from benchmarks.cfe import TARGETS, ours, taiwan, theirs
from benchmarks.peers.pypsa_cfe import FASTEST

_GRID_CFE = 0.3


def run(quick: bool, scratch: Path) -> None:
    setting, targets = (taiwan(hours=168), TARGETS[::5]) if quick else (taiwan(), TARGETS)
    own, costs = ours(setting, targets, scratch, f"model.grid_cfe={_GRID_CFE}")
    peer, _ = theirs(setting, costs, FASTEST, _GRID_CFE)
    each, other = (side.core_seconds / len(targets) for side in (own, peer))
    print(f"Core-s a scenario: {each:.1f} to {other:.1f}, {other / each:.1f} times")
