"""One LP through one solver on one thread, by `../shared/peers/race.py`, in a fresh process."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import DATA, measure

FRANCE = DATA / "networks" / "france-50-24H.nc"
EUROPE = DATA / "networks" / "europe-37-100.nc"


@dataclass(frozen=True)
class Lap:
    cost: float
    core_seconds: float
    """From the loaded network, with PyPSA's build, or from the MPS file."""
    gb: float

    def __str__(self) -> str:
        return f"{self.core_seconds:.1f} core-s, {self.gb:.1f} GB"


def race(path: Path, side: str) -> Lap:
    """`side` is ours, hipo, ipx or simplex."""
    measured = measure(sys.executable, DATA.parent / "peers" / "race.py", path, side, 7200)
    found = json.loads(measured.stdout.splitlines()[-1])
    if found["status"] != "optimal":
        sys.exit(f"{path.name}, {side}: {found['status']}")
    return Lap(found["cost"], found["core_s"], found["gb"])
