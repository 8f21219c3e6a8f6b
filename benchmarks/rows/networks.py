"""`wattsweep.optimize(n)` beside `n.optimize()` with the fastest HiGHS setting of the right cost.

It takes each long or small network that is an LP, but for the two of `networks_hourly`.
Each setting gets ten times our time.
"""

from pathlib import Path

from benchmarks.measure import DATA
from benchmarks.one_network import compare

_NETWORKS = (
    "ac-dc-meshed.nc",
    "storage-hvdc.nc",
    "eur-6-lvopt.nc",
    "tza-sgp-mys.nc",
    "scigrid-de.nc",
    "tu-berlin-course",
    "model-energy.nc",
    "stochastic-network.nc",
    "earth-4-3H.nc",
    "earth-15-3H.nc",
)


def run(quick: bool, scratch: Path) -> None:
    for name in _NETWORKS[:1] if quick else _NETWORKS:
        compare(DATA / "networks" / name, patience=10, least_seconds=0)
