"""What a search for the least or the most of a metric has found."""

import math
from collections.abc import Sequence
from typing import Any

from wattsweep.analysis.sensitivity.point_groups import Solved, short_key
from wattsweep.analysis.store.studies import StudyRecord

OPTIMA = {"minimize": "least", "maximize": "most"}


def best_points(
    record: StudyRecord, subsets: Sequence[tuple[str, Sequence[Solved]]]
) -> list[dict[str, Any]]:
    """Of each subset that has one, the best point with its value."""
    metric, rows = record.design["metric"], []
    best_of = min if record.design["kind"] == "minimize" else max
    for _, members in subsets:
        values = {at: each.metrics[metric] for at, each in enumerate(members)}
        if known := [
            at for at, value in values.items() if value is not None and math.isfinite(value)
        ]:
            best = best_of(known, key=values.__getitem__)
            point = {short_key(key): value for key, value in members[best].point.items()}
            rows.append(point | {metric: values[best], "points tried": len(members)})
    return rows
