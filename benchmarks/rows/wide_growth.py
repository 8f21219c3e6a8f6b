"""The 50-node network at every third hour, beside the same at one step a day."""

import sys
from pathlib import Path

from benchmarks.measure import measure
from benchmarks.race import FRANCE, race


def run(quick: bool, scratch: Path) -> None:
    daily = race(FRANCE, "ours")
    print(f"365 snapshots: {daily}", flush=True)
    if quick:
        return
    path = scratch / "france-50-3H.nc"
    measure(sys.executable, FRANCE.with_name("make_france_3h.py"), path)
    finer = race(path, "ours")
    ratio = finer.core_seconds / daily.core_seconds
    print(f"2,920 snapshots: {finer}; cost {finer.cost:.9g}; {ratio:.1f} times as long")
