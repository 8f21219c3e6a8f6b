"""The years that one portfolio must serve: a case for each stage of the plan and each future."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.parameters.variants import Variant, variants_of, year_of
from wattsweep.models.cfe.prepare.assembly import prepare_case
from wattsweep.models.cfe.prepare.case import DAY_H, Case
from wattsweep.models.cfe.prepare.from_steps import reference_market, with_steps
from wattsweep.models.cfe.prepare.own_clock import years_covered
from wattsweep.models.cfe.prepare.own_series import OwnData
from wattsweep.models.errors import InputError
from wattsweep.models.finance import period_weights
from wattsweep.models.inputs.spellings.dates import HOUR, to_seconds
from wattsweep.models.interface import Inputs, Result
from wattsweep.models.network.network import Array, Clock
from wattsweep.models.notes import collect_notes, note_reading, warn


@dataclass(frozen=True)
class Future:
    name: str | None
    """None for the only one of a plan that has no futures."""
    year: int | None
    chance: float


@dataclass(frozen=True)
class Year:
    """One year of operation, with the series of its market, snapshots by buyers."""

    future: Future
    params: CfeParameters
    case: Case
    reference: Result | None = None

    @cached_property
    def traced(self) -> dict[str, Array]:
        return reference_market(self.case, self.reference)

    @cached_property
    def market(self) -> dict[str, Array]:
        return self.case.market(self.traced)


@dataclass(frozen=True)
class Stage:
    """A scenario with no plan is one stage, with no dates and a weight of 1."""

    first_year: int | None
    last_year: int | None
    weight: float
    """The present value of 1 in each of its years."""
    years: tuple[Year, ...]
    """One for each future."""

    def with_cases(self, cases: Iterable[Case]) -> "Stage":
        years = zip(self.years, cases, strict=True)
        return replace(self, years=tuple(replace(year, case=case) for year, case in years))

    def when(self, future: Future) -> str:
        """The words that tell one of its years from the scenario's others."""
        stage = "" if self.first_year is None else f", from {self.first_year}"
        return stage + ("" if future.name is None else f", future {future.name}")


def prepare_stages(
    params: CfeParameters, inputs: Inputs, steps: Mapping[str, Result]
) -> list[Stage]:
    """Each year as it would be alone, except that it keeps every technology on offer."""
    variants, stages = variants_of(params), []
    futures = futures_of(params, variants, inputs)
    for first_year, last_year, weight in _spans(params):
        by_name = {each.future: each for each in variants if each.stage == first_year}
        years = (
            _year(future, by_name.get(future.name) or by_name[None], inputs, steps)
            for future in futures
        )
        stages.append(Stage(first_year, last_year, weight, tuple(years)))
    return stages


def year_count(params: CfeParameters, inputs: Inputs) -> int:
    futures = len(params.futures or [None])
    if params.futures == "all":
        with collect_notes():
            futures = len(_all_years(variants_of(params), inputs))
    return futures * max(len(params.plan), 1)


def futures_of(params: CfeParameters, variants: list[Variant], inputs: Inputs) -> list[Future]:
    if params.futures is None:
        return [Future(None, None, 1.0)]
    if isinstance(named := params.futures, dict):
        total = sum(each.weight for each in named.values())
        futures = [Future(n, year_of(n, f), f.weight / total) for n, f in sorted(named.items())]
    else:
        years = _all_years(variants, inputs) if named == "all" else named
        futures = [Future(str(year), year, 1 / len(years)) for year in years]
    for variant in variants:
        own = {each.year for each in futures if variant.future in (None, each.name) and each.year}
        if own and (absent := own - set().union(*_covered(variant, inputs, with_loads=True))):
            raise InputError(
                f"model.futures: no input covers the year {min(absent)}. Name years that the "
                "files have, or set model.futures=all."
            )
    return futures


def _spans(params: CfeParameters) -> list[tuple[int | None, int | None, float]]:
    if not params.plan or params.plan_end is None:
        return [(None, None, 1.0)]
    firsts = sorted(params.plan)
    lengths = np.diff([*firsts, params.plan_end + 1])
    weights = period_weights(params.discount_rate, firsts, firsts[0], lengths)
    spans = zip(firsts, lengths.tolist(), weights.tolist(), strict=True)
    return [(first, first + length - 1, weight) for first, length, weight in spans]


def _year(future: Future, variant: Variant, inputs: Inputs, steps: Mapping[str, Result]) -> Year:
    params, inputs, steps = variant.params, variant.own(inputs), variant.own(steps)
    year = future.year
    if params.network is not None and year is not None:
        if len(covered := _years_of(inputs["network"].clock)) > 1:
            params, year = _within(params, inputs["network"].clock, year, covered), None
        elif covered != {year}:
            warn("The network has only one year, which is used in every future, by date.")
    case = with_steps(prepare_case(params, inputs, year, keep_all=True), params, steps)
    return Year(future, params, case, steps.get("reference"))


def _within(params: CfeParameters, clock: Clock, year: int, covered: set[int]) -> CfeParameters:
    """With one of a network's several years as the window. The reference is that of them all."""
    if year not in covered:
        raise InputError(f"model.futures: the network has no year {year}. Leave that future out.")
    if params.first_hour or params.hours or DAY_H % (params.step_hours or 1):
        raise InputError(
            "On a network of several years, model.futures cannot be combined with first_hour, "
            "hours, or a step_hours that does not divide a day. Leave those out."
        )
    inside = pd.DatetimeIndex(clock.stamps).year == year
    first_hour, hours = clock.start_h[inside][0], clock.duration_h[inside].sum()
    return params.changed(first_hour=round(first_hour), hours=round(hours))


def _all_years(variants: list[Variant], inputs: Inputs) -> list[int]:
    """A series of one year serves in every future, and so does a load."""
    for with_loads, fewest in ((False, 2), (True, 2), (False, 1), (True, 1)):
        covered = [years for each in variants for years in _covered(each, inputs, with_loads)]
        if deciding := [years for years in covered if len(years) >= fewest]:
            if not (common := sorted(set.intersection(*deciding))):
                break
            note_reading(f"model.futures=all: {', '.join(map(str, common))}.")
            return common
    raise InputError(
        "model.futures=all: the files have no whole calendar year in common. Give files for the "
        "same years, or name the futures."
    )


def _covered(variant: Variant, inputs: Inputs, with_loads: bool) -> list[set[int]]:
    """The years of each series that has some."""
    params, inputs = variant.params, variant.own(inputs)
    series, loads = OwnData(params, inputs, params.terms(), None).years()
    network = [] if params.network is None else [_years_of(inputs["network"].clock)]
    return network + series + loads * with_loads


def _years_of(clock: Clock) -> set[int]:
    """Snapshots within one year stand for that year, however few they are."""
    if not isinstance(clock.stamps, pd.DatetimeIndex):
        return set()
    seconds = to_seconds(clock.stamps)
    end = seconds.max() + round(clock.duration_h[-1] * HOUR)
    return years_covered(seconds.min(), end, 0, None) or {clock.stamps[len(clock) // 2].year}
