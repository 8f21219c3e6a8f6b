"""Published LPs that take HiPO, the fastest method of HiGHS on them, over ten seconds."""

import math
import statistics
import sys
from pathlib import Path

from benchmarks.measure import DATA
from benchmarks.race import EUROPE, FRANCE, race

_LPS = ("tulipa-power-168h", "tulipa-sectors-672h", "genx-three-zones")


def run(quick: bool, scratch: Path) -> None:
    files, ratios = [*(DATA / "lps" / f"{name}.mps.gz" for name in _LPS), EUROPE, FRANCE], []
    for path in files[:1] if quick else files:
        own, peer = race(path, "ours"), race(path, "hipo")
        if not math.isclose(own.cost, peer.cost, rel_tol=1e-6):
            sys.exit(f"{path.name}: the cost {own.cost} differs from HiPO's {peer.cost}.")
        ratios.append(peer.core_seconds / own.core_seconds)
        print(f"{path.name}: wattsweep {own}; HiPO {peer}; {ratios[-1]:.1f} times", flush=True)
    print(f"Geometric mean: {statistics.geometric_mean(ratios):.1f} times as fast")
