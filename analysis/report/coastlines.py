"""The land under a map, from Natural Earth's outlines in the package, so that it draws offline."""

import functools
import gzip
import json
from pathlib import Path

import numpy as np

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
    """The outer ring of each polygon. TopoJSON lists arcs as steps, and ~n is arc n reversed."""
    topology = json.loads(
        gzip.decompress(Path(__file__).with_name("land-50m.json.gz").read_bytes())
    )
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
    rings = []
    for outer, *_ in topology["objects"]["land"]["geometries"][0]["arcs"]:
        ring = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in outer])
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)  # across the date line
        rings.append(ring)
    return rings
