"""Under which inputs a study crosses a threshold, and its Pareto front."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from wattsweep.analysis.report.discovery import crossings, pareto_front
from wattsweep.study.calls.stored_studies import StoreLocation, named_study, opened

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = "box parameter low high values density coverage points metric side threshold"


def prim(
    study: str,
    metric: str | None = None,
    store: StoreLocation = None,
    *,
    above: float | None = None,
    below: float | None = None,
) -> pd.DataFrame:
    """The ranges of inputs in which a metric is above or below a threshold, found by PRIM.

    There is a row for each box and each parameter that it limits, by `low`, `high` or `values`.
    `density` is the share of the box's `points` that cross the threshold, and `coverage` the share
    of all crossing points that are in it. By default the threshold marks off the worst fifth.
    """
    import pandas as pd

    store = opened(store)
    found = crossings(named_study(store, study), metric, above, below)
    if found.left_out:
        message = f"{found.left_out:,} points with no {found.metric.name} are left out."
        warnings.warn(message, stacklevel=2)
    rows = [
        (
            *(number, name, *(box.limits.get((name, side)) for side in ("low", "high", "values"))),
            *(
                box.density,
                box.coverage,
                box.points,
                found.metric.name,
                found.side,
                found.threshold,
            ),
        )
        for number, box in enumerate(found.boxes, start=1)
        for name in dict.fromkeys(name for name, _ in box.limits)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS.split()).astype({"low": float, "high": float})


def pareto(study: str, first: str, second: str, store: StoreLocation = None) -> pd.DataFrame:
    """The scenarios that no other beats on both metrics, from the best by the first.

    Less is better, unless the model says otherwise. `max:cfe_score` or `min:cost` overrules it.
    """
    import pandas as pd

    store = opened(store)
    data = named_study(store, study)
    found = pareto_front(data, first, second)
    names = ["scenario_id", *data.swept, *(each.name for each in found.metrics)]
    return pd.DataFrame(found.best, columns=names)
