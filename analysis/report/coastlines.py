"""The land under a map, from outlines in the package, so that it draws offline."""

import functools
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

COASTLINES, PER_DEGREE = Path(__file__).with_name("coastlines.parquet"), 100
"""Made from Natural Earth by derive_coastlines.py. A row is an outline."""
Extent = tuple[float, float, float, float]
"""West, east, south and north, in degrees."""
_STEPS = 1500
"""Points closer than this part of the extent are drawn as one."""


def land_within(extent: Extent) -> tuple[list[float | None], list[float | None]]:
    """Longitudes and latitudes of the outlines, with None between two of them."""
    west, east, south, north = extent
    low, high = np.array([west, south]), np.array([east, north])
    step = (high - low).max() / _STEPS
    x: list[float | None] = []
    y: list[float | None] = []
    for ring in _rings():
        for turn in (-360, 0, 360):
            moved = ring + np.array([turn, 0])
            if (moved.max(axis=0) < low).any() or (moved.min(axis=0) > high).any():
                continue
            # Pressing an outline into the extent leaves its filling there as it was.
            points = (moved.clip(low, high) / step).round() * step
            points = points[np.diff(points, axis=0, prepend=np.inf).any(axis=1)].round(3)
            if len(points) > 3:
                x += [*points[:, 0].tolist(), None]
                y += [*points[:, 1].tolist(), None]
    return x, y


@functools.cache
def _rings() -> list[np.ndarray]:
    outlines = pq.ParquetFile(COASTLINES).read().to_pylist()
    return [np.array([each["x"], each["y"]]).T / PER_DEGREE for each in outlines]
