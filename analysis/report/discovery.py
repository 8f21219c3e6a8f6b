"""Two questions to a study: when is a threshold crossed, and which scenarios are beaten by none."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import Quantity, listed
from wattsweep.analysis.sensitivity.pareto import front
from wattsweep.analysis.sql.reader import Row
from wattsweep.analysis.sql.sensitivity import numeric_metric
from wattsweep.analysis.store.errors import StoreError

if TYPE_CHECKING:
    from wattsweep.analysis.sensitivity.prim import Box

_WORST = 0.2


@dataclass(frozen=True)
class Crossings:
    """What PRIM found."""

    metric: Quantity
    side: str
    """`above` or `below`."""
    threshold: float
    rows: list[Row]
    cases: list[bool]
    boxes: list["Box"]
    left_out: int

    @property
    def event(self) -> str:
        return f"{self.metric.label} is {self.side} {self.metric.amount(self.threshold, 6)}"


@dataclass(frozen=True)
class Front:
    metrics: tuple[Quantity, Quantity]
    aims: tuple[str, str]
    """`lowest` or `highest`."""
    rows: list[Row]
    best: list[Row]
    """From the best by the first metric to the best by the second."""


def crossings(
    study: StudyData, metric: str | None, above: float | None, below: float | None
) -> Crossings:
    """With no threshold, it is a round value that about the worst fifth of the points cross."""
    import numpy as np

    from wattsweep.analysis.sensitivity.prim import find_boxes

    if above is not None and below is not None:
        raise StoreError("Give one threshold: above or below, not both.")
    name = _with_values(study, metric)
    if not study.axes:
        raise StoreError(f"The study {study.record.name} varies nothing. Run a sample or a grid.")
    rows = study.having(name)
    y = np.array([row[name] for row in rows], float)
    is_below = below is not None or (above is None and name in study.declared.maximise)
    threshold = below if is_below else above
    if threshold is None:
        digits = -math.floor(math.log10(np.ptp(y) / 20)) if np.ptp(y) else 9
        threshold = round(float(np.quantile(y, _WORST if is_below else 1 - _WORST)), digits)
    if not math.isfinite(threshold):
        raise StoreError(f"The threshold must be a finite number, not {threshold}.")
    cases = y < threshold if is_below else y > threshold
    inputs = {
        each.name: np.array([row[each.name] for row in rows], float if each.is_numeric else object)
        for each in study.axes
    }
    # A Sobol block has two independent points. Its others mix the values of those two.
    repeats = (len(study.inputs) + 2) / 2 if study.kind == "sobol" else 1
    boxes = find_boxes(inputs, cases, repeats) if 0 < cases.sum() < len(cases) else []
    side, left_out = "below" if is_below else "above", len(study.rows) - len(rows)
    return Crossings(study.metrics[name], side, threshold, rows, cases.tolist(), boxes, left_out)


def box_in_words(study: StudyData, box: "Box") -> str:
    said = []
    for name in dict.fromkeys(name for name, _ in box.limits):
        swept = study.swept[name]
        low, high, values = (box.limits.get((name, side)) for side in ("low", "high", "values"))
        if values is not None:
            extent = listed([swept.spelled(each) for each in values], " or ")
        elif low is None or high is None:
            extent = (
                f"at most {swept.amount(high)}" if low is None else f"at least {swept.amount(low)}"
            )
        else:
            extent = swept.span([low, high])
        said.append(f"{swept.label} is {extent}")
    return listed(said)


def pareto_front(study: StudyData, first: str, second: str) -> Front:
    """`max:` or `min:` before a name says which way is better, in place of the model."""
    names, aims = [], []
    for given in (first, second):
        aim, name = (given[:3], given[4:]) if given.startswith(("min:", "max:")) else ("", given)
        names.append(name := _with_values(study, name))
        more_is_better = aim == "max" or (not aim and name in study.declared.maximise)
        aims.append("highest" if more_is_better else "lowest")
    if names[0] == names[1]:
        raise StoreError(f"A Pareto front needs two different metrics, not {names[0]} twice.")
    rows = list({row["scenario_id"]: row for row in study.having(*names)}.values())
    x, y = (-1 if aim == "highest" else 1 for aim in aims)
    best = [rows[at] for at in front([(x * row[names[0]], y * row[names[1]]) for row in rows])]
    return Front((study.metrics[names[0]], study.metrics[names[1]]), (aims[0], aims[1]), rows, best)


def _with_values(study: StudyData, metric: str | None) -> str:
    metric = metric or (study.main.name if study.headline else None)
    name = numeric_metric(study.record, study.layout, metric)
    if not study.having(name):
        raise StoreError(f"No scenario of {study.record.name} has a value of {name}.")
    return name
