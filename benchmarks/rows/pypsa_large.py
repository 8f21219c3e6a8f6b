"""`model=pypsa` on the two longest shared networks, from the file to the result tables."""

from pathlib import Path

from benchmarks.measure import DATA
from benchmarks.one_solve import solve_alone


def run(quick: bool, scratch: Path) -> None:
    for name in ["model-energy.nc"] if quick else ["eur-5-1h.nc", "earth-15-3H.nc"]:
        params = {"network": str(DATA / "networks" / name), "solver": {"cores": 1}}
        print(f"{name}: cost {solve_alone('pypsa', params)[1]['objective']:.10g}")
