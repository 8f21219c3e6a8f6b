"""The adaptive frontier against uniform grids, on the cost curve of a `cfe` price taker.

The true curve is drawn through a fine grid, the frontier's own points and the middles between
those, where its error is largest. The uniform grids are thinned from the fine one.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import wattsweep

LOW, HIGH = 0.7, 1.0


@dataclass(frozen=True)
class Comparison:
    """Errors are the largest, as a share of the curve's span."""

    adaptive_points: int
    adaptive_error: float
    uniform_points: int
    """Of the finest grid tried that is still worse than the frontier."""
    uniform_error: float


def compare(store: Path, hours: int, intervals: int) -> Comparison:
    params = {"market": "price_taker", "grid_cfe": "reference", "hours": hours, "keep_hours": False}

    def curve(**design: object) -> dict[float, float]:
        ended = wattsweep.run(
            model="cfe",
            params=params | {"palette": "wind_solar_battery"},
            name="curve",
            store=store,
            tracking="none",
            **design,
        )
        if set(ended.counts) != {"optimal"}:
            raise SystemExit(f"Not every point has an optimum: {ended.counts}")
        return dict(ended.frame()[["target", "cost_per_mwh"]].sort_values("target").values.tolist())

    adaptive = curve(search={"method": "frontier", "parameter": "target", "between": [LOW, HIGH]})
    fine = np.linspace(LOW, HIGH, intervals + 1).round(9).tolist()
    middles = np.convolve(list(adaptive), [0.5, 0.5], "valid").round(9).tolist()
    truth = curve(sweep={"target": sorted({*fine, *middles, *adaptive})})
    heights = np.array(list(truth.values()))

    def error(targets: list[float]) -> float:
        drawn = np.interp(list(truth), targets, [truth[target] for target in targets])
        return float(abs(drawn - heights).max() / np.ptp(heights))

    adaptive_error = error(list(adaptive))
    grids = [fine[::step] for step in range(1, intervals + 1) if intervals % step == 0]
    uniform = next(grid for grid in grids if error(grid) >= adaptive_error)
    return Comparison(len(adaptive), adaptive_error, len(uniform), error(uniform))


def run(quick: bool, scratch: Path) -> None:
    found = compare(scratch, hours=336 if quick else 8760, intervals=48 if quick else 60)
    print(f"frontier: {found.adaptive_points} solves, largest error {found.adaptive_error:.2%}")
    print(f"uniform grid: {found.uniform_points} solves, largest error {found.uniform_error:.2%}")
    ratio = found.uniform_points / found.adaptive_points
    print(f"a grid with {ratio:.1f} times the solves is still less accurate")
