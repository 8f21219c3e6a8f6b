"""From one bus of `asean` to all eight: the reference and a coupled 90 % target in Singapore.

Buses differ in how much plant they have, so each step also gives its units that can run.
"""

from pathlib import Path

import pandas as pd

from benchmarks.cfe import asean
from benchmarks.one_solve import solve_alone

_OUTWARDS = ("SGPXX", "MYSPE", "THASO", "MYSSK", "THACE", "MYSSH", "THANO", "IDNKA")


def run(quick: bool, scratch: Path) -> None:
    setting, first = asean(first_hour=4368, hours=168) if quick else asean(), None
    for count in (1, 2, 4, 8):
        buses = _OUTWARDS[:count]
        params = setting.grid | setting.buyer | {"buses": buses, "target": 0.9}
        measured, metrics = solve_alone("cfe", params)
        first = first or measured
        print(
            f"  {count} buses, {_units(Path(setting.grid['network']), buses)} units: "
            f"{measured.core_seconds / first.core_seconds:.1f} times the time, "
            f"{measured.own_mb / first.own_mb:.1f} times the memory; {metrics['rounds']} rounds"
        )


def _units(network: Path, buses: tuple[str, ...]) -> int:
    count = 0
    for name in ("generators", "storage_units", "links"):
        table = pd.read_csv(network / f"{name}.csv")
        inside = table.filter(["bus", "bus0", "bus1"]).isin(buses).all(axis=1)
        count += (inside & ((table["p_nom"] > 0) | table["p_nom_extendable"])).sum()
    return count
