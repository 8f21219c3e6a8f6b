"""Searches: rounds of points along one parameter, chosen from what is solved so far.

The choice depends on the results alone, so a search that is run again finds every point stored.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any, Literal

from wattsweep.analysis.sensitivity.best_points import OPTIMA
from wattsweep.analysis.sensitivity.break_even import Trial
from wattsweep.models.errors import InputError
from wattsweep.models.parameters import Parameters
from wattsweep.models.parameters import parameter as declare
from wattsweep.study.config.schema import plain
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.validation import build
from wattsweep.study.designs import break_even, frontier
from wattsweep.study.designs.points import Axis, Design, RunningStudy, point_label
from wattsweep.study.designs.section_entries import full_key, is_whole, not_overridden
from wattsweep.study.designs.wanted_metric import value_in, wanted_metric
from wattsweep.study.user_models.loading import load_model

_TOLERANCES = {"break_even": 0.001, "frontier": 0.01}


class SearchSettings(Parameters):
    method: Literal["break_even", "frontier", "minimize", "maximize"] = declare(
        ..., "What is looked for."
    )
    parameter: str = declare(..., "The parameter that moves.")
    between: tuple[float, float] = declare(..., "Its range.")
    metric: str | None = declare(None, "Default: the model's main metric.")
    level: float | None = declare(None, "For break_even: the value that the metric crosses.")
    tolerance: float | None = declare(
        None, "A share of the range for break_even; of the metric's span for frontier.", gt=0, lt=1
    )
    max_points: int = declare(40, "The most points for each subset.", ge=3, le=10_000)


def search(config: StudyConfig, model: Any) -> Design:
    section, origin = config.sections["search"], config.origin
    if not isinstance(section, dict):
        raise InputError(f"{origin('search')}search needs method, parameter and between below it.")
    if section.get("method") in OPTIMA:
        from wattsweep.study.designs.optimum import optimum

        return optimum(config, model)
    settings = build(SearchSettings, "search", plain(section), origin)
    key = full_key(config, settings.parameter, "search.parameter")
    model = load_model(config, model).model
    metric = wanted_metric(model, settings.metric, origin("search.metric"))
    low, high = sorted(settings.between)
    if low == high:
        raise InputError(f"{origin('search.between')}search.between needs two different values.")
    if (settings.level is None) == (settings.method == "break_even"):
        raise InputError(
            f"{origin('search.level')}search.level, the value that {metric} crosses, is needed "
            "by break_even and only by it."
        )
    if not not_overridden(config, {key: None}):
        raise InputError(f"The search moves {key}. To change its range: search.between=[low,high].")
    if where := config.origins.get("search.between"):
        config.origins[key] = where
    details = {
        "inputs": [key],
        "metric": metric,
        "level": settings.level,
        "between": [low, high],
        "tolerance": settings.tolerance or _TOLERANCES[settings.method],
        "max_points": settings.max_points,
        "slope": model.slopes.get((metric, key.removeprefix("model."))),
        "whole": is_whole(model.parameters, key),
    }
    ends = Axis(key, [_rounded(end, details) for end in (low, high)])
    return Design(settings.method, ends, [key], details, _refine)


def _refine(study: RunningStudy) -> None:
    design = study.design
    details, key = design.details, design.keys[-1]
    method = break_even if design.kind == "break_even" else frontier
    propose = functools.partial(method.next_values, tolerance=details["tolerance"])
    if design.kind == "break_even":
        propose = functools.partial(propose, level=details["level"])

    def trial(value: float, row: dict[str, Any]) -> Trial:
        height = value_in(row, details["metric"], "search.metric")
        return Trial.of(value, row["status"], height, row.get(details["slope"]))

    subsets = [dict(design.points[at]) for at in range(0, len(design.points), 2)]
    trials: list[list[Trial]] = [[] for _ in subsets]
    for at, row in enumerate(study.results()):
        trials[at // 2].append(trial(design.points[at][key], row))
    while True:
        wanted, unfinished = [], []
        for at, known in enumerate(trials):
            tried = {each.x for each in known}
            values = (_rounded(value, details) for value in propose(sorted(known)))
            new = [value for value in dict.fromkeys(values) if value not in tried]
            wanted += [(at, value) for value in new[: details["max_points"] - len(known)]]
            unfinished += [at] if new else []
        if not wanted:
            break
        rows = study.solve([subsets[at] | {key: value} for at, value in wanted])
        for (at, value), row in zip(wanted, rows, strict=True):
            trials[at].append(trial(value, row))
    for at in unfinished:
        subset = point_label({name: each for name, each in subsets[at].items() if name != key})
        study.warnings.append(
            f"The search{subset and ' for '}{subset} stopped at {details['max_points']} points, "
            "short of its tolerance. Raise search.max_points to go on from there."
        )


def _rounded(value: float, details: Mapping[str, Any]) -> float:
    """Few digits, which read well and keep a solver's last bits out of the next scenario's id."""
    low, high = details["between"]
    if details["whole"]:
        return round(value)
    if value in (low, high):
        return value
    return round(value, 2 - math.floor(math.log10((high - low) * details["tolerance"])))
