"""As `networks`, on the two hourly years. Each HiGHS setting gets 20 times our time."""

from pathlib import Path

from benchmarks.measure import DATA
from benchmarks.one_network import compare


def run(quick: bool, scratch: Path) -> None:
    for name in ("model-energy-hourly.nc", "eur-5-1h.nc")[: 1 if quick else None]:
        compare(DATA / "networks" / name, patience=1 if quick else 20, least_seconds=0)
