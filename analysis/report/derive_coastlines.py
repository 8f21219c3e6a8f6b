"""Derives coastlines.parquet from Natural Earth's land at 1:50 million, which is public domain.

    python -m wattsweep.analysis.report.derive_coastlines land-50m.json

The argument is that land as TopoJSON, as the npm package world-atlas 2.0.2 has it. Lakes and the
smallest islands are dropped, the outlines are simplified, and the rest is kept in hundredths of a
degree. Shapely comes with PyPSA.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from shapely import LineString, Polygon

from wattsweep.analysis.report.coastlines import COASTLINES, PER_DEGREE

_TOLERANCE_DEGREES, _LEAST_SQUARE_DEGREES = 0.03, 0.01


def derive(source: Path) -> pa.Table:
    """TopoJSON lists an arc as steps, and ~n stands for arc n reversed."""
    topology = json.loads(source.read_bytes())
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
    outlines = []
    for outer, *_ in topology["objects"]["land"]["geometries"][0]["arcs"]:
        ring = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in outer])
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)  # across the date line
        if Polygon(ring).area >= _LEAST_SQUARE_DEGREES:
            points = np.array(LineString(ring).simplify(_TOLERANCE_DEGREES).coords)
            outlines.append((points * PER_DEGREE).round().astype(np.int32))
    columns = {name: [each[:, at] for each in outlines] for at, name in enumerate("xy")}
    return pa.table(columns, metadata={"source": "Natural Earth, 1:50m land; public domain"})


if __name__ == "__main__":
    pq.write_table(derive(Path(sys.argv[1])), COASTLINES, compression="zstd", use_dictionary=False)
