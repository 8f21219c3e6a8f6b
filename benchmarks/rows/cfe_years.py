"""From one year of Taiwan's hours to ten: the reference and a coupled 90 % target.

Each later year is the first with its weather moved by three more days and its load by a week, so
that no two are alike. Capacities are chosen once, and costs are those of the mean year.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cfe import taiwan
from benchmarks.one_solve import solve_alone


def run(quick: bool, scratch: Path) -> None:
    setting, first = taiwan(), None
    for years in (1, 2) if quick else (1, 2, 5, 10):
        folder = _stretched(Path(setting.grid["network"]), scratch / str(years), years)
        measured, metrics = solve_alone(
            "cfe", setting.grid | setting.buyer | {"network": str(folder), "target": 0.9}
        )
        first = first or measured
        print(
            f"  {years} years: {measured.core_seconds / first.core_seconds:.1f} times the time, "
            f"{measured.own_mb / first.own_mb:.1f} times the memory; "
            f"{metrics['cost_per_mwh']:.2f} a MWh in {metrics['rounds']} rounds"
        )


def _stretched(source: Path, folder: Path, years: int) -> Path:
    folder.mkdir()
    stamps = pd.date_range("2030", periods=8760 * years, freq="h", name="snapshot")
    for path in source.glob("*.csv"):
        if "-" not in path.stem:
            shutil.copyfile(path, folder / path.name)
            continue
        year = pd.read_csv(path, index_col=0)
        moved_h = 24 * (7 if path.stem.startswith("loads") else 3)
        values = np.vstack([np.roll(year, moved_h * each, axis=0) for each in range(years)])
        pd.DataFrame(values, stamps, year.columns).to_csv(folder / path.name)
    weights = {"objective": 1 / years, "generators": 1 / years, "stores": 1.0}
    pd.DataFrame(weights, stamps).to_csv(folder / "snapshots.csv")
    return folder
