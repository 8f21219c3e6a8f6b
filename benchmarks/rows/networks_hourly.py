"""As `networks`, on the two hourly years. Each HiGHS setting gets 20 times our time."""

from pathlib import Path

from benchmarks.measure import DATA
from benchmarks.one_network import compare


def run(quick: bool, scratch: Path) -> None:
    compare(DATA / "networks" / "model-energy-hourly.nc", 1 if quick else 20, least_seconds=0)
    if not quick:
        # The simplex method is too slow already for the first, which is a tenth of the size.
        compare(DATA / "networks" / "eur-5-1h.nc", 20, least_seconds=0, settings=("hipo", "ipx"))
