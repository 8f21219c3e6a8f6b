"""Searches several parameters for the least or the most of a metric, a batch at a time.

The choice depends on the results alone, so a search that is run again finds every point stored.
"""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.parameters import Parameters, parameter
from wattsweep.study.config.schema import plain
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.validation import build
from wattsweep.study.designs.distributions import (
    FORMS,
    Distribution,
    distribution,
    is_distribution,
    spelled_out,
)
from wattsweep.study.designs.points import Design, Point, RunningStudy, point_label
from wattsweep.study.designs.section_entries import entries, is_whole, not_overridden
from wattsweep.study.designs.wanted_metric import value_in, wanted_metric
from wattsweep.study.user_models.loading import load_model

_SMALLEST_BATCH, _POINTS_PER_PARAMETER, _QUIET_ROUNDS = 4, 30, 2
_MOST_WHOLE_NUMBERS = 10_000


class OptimumSettings(Parameters):
    method: Literal["minimize", "maximize"] = parameter(..., "What is looked for.")
    parameters: Any = parameter(None, "By key, [low, high] or a distribution.")
    between: tuple[float, float] | None = parameter(None, "The range of a single `parameter`.")
    metric: str | None = parameter(None, "Default: the model's main metric.")
    tolerance: float = parameter(
        1e-4, "The gain worth another round, as a share of the metric's span.", gt=0, lt=1
    )
    max_points: int | None = parameter(None, "The most points for each subset.", ge=3, le=2000)
    batch: int | None = parameter(None, "Points in a round. Default: the cores.", ge=1, le=256)
    seed: int = parameter(0, "The same seed gives the same search.", ge=0)
    parameter: str | None = parameter(None, "In place of `parameters`, with `between`.")


def optimum(config: StudyConfig, model: Any) -> Design:
    settings = build(OptimumSettings, "search", plain(config.sections["search"]), config.origin)
    model = load_model(config, model).model
    given = settings.parameters
    if given is None and settings.parameter and settings.between:
        given = {settings.parameter: list(settings.between)}
    elif settings.parameter or settings.between:
        given = None
    given = entries(config, given, "search.parameters", "model.x: [0, 10]", _is_one_range)
    declared, ranges = {}, {}
    for key, each in not_overridden(config, given).items():
        try:
            declared[key] = _as_distribution(each, is_whole(model.parameters, key))
            ranges[key] = distribution(declared[key])
        except InputError as error:
            raise InputError(f"{config.origin(f'search.parameters.{key}')}{key} {error}") from None
    if not ranges:
        raise InputError(f"{config.origin('search')}the search has no parameters left to move.")
    cores = config.fixed.get("cluster.workers") or os.cpu_count() or 1
    batch = settings.batch or max(int(cores), _SMALLEST_BATCH)
    most = settings.max_points or max(_POINTS_PER_PARAMETER * (len(ranges) + 1), 8 * batch)
    details = {
        "inputs": list(ranges),
        "metric": wanted_metric(model, settings.metric, config.origin("search.metric")),
        "tolerance": settings.tolerance,
        "max_points": most,
        "batch": batch,
        "seed": settings.seed,
    }
    first = min(batch * -(-(2 * len(ranges) + 4) // batch), most)
    start = _spread(len(ranges), first, settings.seed)
    search = partial(_close_in, declared=declared, ranges=ranges, start=start)
    return Design(settings.method, _points(ranges, start), list(ranges), details, search)


def _close_in(
    study: RunningStudy,
    declared: Mapping[str, Any],
    ranges: Mapping[str, Distribution],
    start: np.ndarray,
) -> None:
    from wattsweep.analysis.sensitivity.emulator.improvement import Explorer

    design, details = study.design, study.design.details
    sign = 1 if design.kind == "minimize" else -1

    def tell(explorer: Explorer, quantiles: np.ndarray, rows: Sequence[Mapping[str, Any]]) -> None:
        values = [value_in(row, details["metric"], "search.metric") for row in rows]
        explorer.add(quantiles, sign * np.array(values, float))

    rows, searching = study.results(), []
    for at in range(0, len(rows), len(start)):
        explorer = Explorer(declared, partial(_points, ranges), details["seed"])
        tell(explorer, start, rows[at : at + len(start)])
        searching.append((design.points[at], explorer))
    while searching:
        wanted = []
        for subset, explorer in searching:
            room = details["max_points"] - len(explorer.values)
            proposed = explorer.propose(details["batch"], details["tolerance"])
            if explorer.quiet_rounds > _QUIET_ROUNDS or not len(proposed):
                continue
            if room:
                wanted.append((subset, explorer, proposed[:room]))
            elif not explorer.quiet_rounds:
                label = point_label({k: v for k, v in subset.items() if k not in ranges})
                study.warnings.append(
                    f"The search{label and ' for '}{label} stopped at {details['max_points']} "
                    "points, and expects to find better. Raise search.max_points to go on."
                )
        points = [{**each, **p} for each, _, batch in wanted for p in _points(ranges, batch)]
        rows = study.solve(points) if points else []
        for _, explorer, batch in wanted:
            tell(explorer, batch, rows[: len(batch)])
            rows = rows[len(batch) :]
        searching = [(subset, explorer) for subset, explorer, _ in wanted]


def _is_one_range(given: dict[str, Any]) -> bool:
    return is_distribution(given) and not given.keys().isdisjoint(FORMS)


def _as_distribution(given: Any, whole: bool) -> dict[str, Any]:
    if isinstance(given, dict):
        return spelled_out(given)
    if not isinstance(given, list) or [type(each) in (int, float) for each in given] != [True] * 2:
        raise InputError("needs [low, high], or values such as {discrete: [a, b]}.")
    low, high = sorted(given)
    if not whole:
        return {"uniform": [low, high]}
    values = np.linspace(np.ceil(low), np.floor(high), _MOST_WHOLE_NUMBERS).round()
    return {"discrete": [int(each) for each in np.unique(values)]}


def _spread(parameters: int, count: int, seed: int) -> np.ndarray:
    from scipy.stats import qmc

    return qmc.LatinHypercube(parameters, rng=seed).random(count).round(3)


def _points(ranges: Mapping[str, Distribution], quantiles: np.ndarray) -> list[Point]:
    columns = [
        each.values(column if each.has_ends else column.clip(1e-4, 1 - 1e-4))
        for each, column in zip(ranges.values(), quantiles.T, strict=True)
    ]
    return [dict(zip(ranges, row, strict=True)) for row in zip(*columns, strict=True)]
