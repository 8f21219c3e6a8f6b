"""What each stage may add to the portfolio, and for how long that stays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.prepare.candidates import PARTS
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.from_steps import with_portfolio
from wattsweep.models.cfe.prepare.years import Stage
from wattsweep.models.errors import InputError
from wattsweep.models.network.network import Array, Mask, Network, Units, has_own_charger
from wattsweep.models.notes import warn


@dataclass(frozen=True)
class Vintages:
    """Of the generators, or of the storage. A vintage is what one stage adds."""

    serves: Mask
    """Stages by vintages by units."""
    most_added_mw: Array
    """Vintages by units."""


@dataclass(frozen=True)
class Horizon:
    """All its years have the same units, and those of one stage the same limits on them."""

    stages: Sequence[Stage]
    vintages: dict[str, Vintages]
    is_fixed: bool = False
    """Whether the portfolio has been chosen already."""

    @property
    def chances(self) -> Array:
        return np.array([year.future.chance for year in self.stages[0].years])

    @property
    def shares(self) -> Array:
        """Of each stage in the levelised year."""
        return np.array([stage.weight for stage in self.stages]) / self.weight

    @property
    def weight(self) -> float:
        """The present value of 1 in every year."""
        return sum(stage.weight for stage in self.stages)

    def only(self, future: int) -> "Horizon":
        """As if that future were certain."""
        years = (stage.years[future] for stage in self.stages)
        certain = (replace(year, future=replace(year.future, chance=1.0)) for year in years)
        stages = zip(self.stages, certain, strict=True)
        return replace(self, stages=[replace(stage, years=(year,)) for stage, year in stages])

    def with_portfolios(self, chosen: Sequence[pd.DataFrame]) -> "Horizon":
        """With each stage's sizes fixed, and the targets soft."""
        stages = [
            stage.with_cases(
                replace(with_portfolio(year.case, sizes), is_soft=True) for year in stage.years
            )
            for stage, sizes in zip(self.stages, chosen, strict=True)
        ]
        return replace(self, stages=stages, is_fixed=True)


def horizon_of(stages: Sequence[Stage]) -> Horizon:
    vintages = {}
    for part in PARTS:
        stages = _with_common_units(stages, part)
        least, most = _limits(stages, part)
        serves = _serves(stages, part)
        vintages[part] = Vintages(serves, _most_added(least, most, serves))
        reach = np.where(serves, vintages[part].most_added_mw, 0.0).sum(axis=1)
        # A stage that may build is held to its own limit, and any other keeps what it has.
        most = np.where(most > least, most, reach)
        stages = [
            stage.with_cases(
                _with_units(year.case, part, _units(year.case, part).assign(**limits))
                for year in stage.years
            )
            for stage, limits in zip(
                stages,
                ({"p_nom_min": a, "p_nom_max": b} for a, b in zip(least, most, strict=True)),
                strict=True,
            )
        ]
    return Horizon(stages, vintages)


def _units(case: Case, part: str) -> Units:
    units: Units = getattr(case.candidates, part)
    return units


def _with_units(case: Case, part: str, units: Units) -> Case:
    candidates: Network = case.candidates.with_each(lambda *_: units, [part])
    return replace(case, candidates=candidates)


def _with_common_units(stages: Sequence[Stage], part: str) -> list[Stage]:
    """Those that any year offers."""
    everywhere = [_units(year.case, part) for stage in stages for year in stage.years]
    offered = {name for units in everywhere for name in units.names[units["is_offered"]]}

    def common(case: Case, when: str) -> Case:
        units = _units(case, part)
        if lacking := offered - set(units.names):
            raise InputError(
                f"{min(lacking)} is not on offer in every year{when}. One portfolio serves all "
                "futures and stages, so give each the same region and extendable units."
            )
        units = units.keep(units.names.isin(offered))
        first = everywhere[0].keep(everywhere[0].names.isin(offered))
        if part == "storage_units" and not _is_same_storage(units, first):
            raise InputError(
                f"Storage has other max_hours, or is sized in another way{when}. What is built "
                "keeps its shape, so list another kind of storage as a technology of its own."
            )
        return _with_units(case, part, units)

    return [
        stage.with_cases(common(year.case, stage.when(year.future)) for year in stage.years)
        for stage in stages
    ]


def _is_same_storage(one: Units, other: Units) -> bool:
    def shape(units: Units) -> list[np.ndarray]:
        return [units["max_hours"], np.isnan(units["energy_capital_cost"]), has_own_charger(units)]

    return np.array_equal(shape(one), shape(other), equal_nan=True)


def _limits(stages: Sequence[Stage], part: str) -> tuple[Array, Array]:
    """The least and most MW that suit all futures, stages by units."""
    least, most = (
        np.array([[_units(year.case, part)[limit] for year in stage.years] for stage in stages])
        for limit in ("p_nom_min", "p_nom_max")
    )
    return least.max(axis=1), np.maximum(most.min(axis=1), least.max(axis=1))


def _serves(stages: Sequence[Stage], part: str) -> Mask:
    """A vintage serves each stage that starts within its lifetime."""
    firsts = np.array([stage.first_year or 0 for stage in stages])
    lasts = np.array([stage.last_year or 0 for stage in stages])
    plant = [_units(stage.years[0].case, part) for stage in stages]
    ends = firsts[:, None] + np.array([units["lifetime"] for units in plant]).clip(min=1)
    serves = (firsts[:, None] >= firsts)[:, :, None] & (firsts[:, None, None] < ends)
    if len(early := np.argwhere(serves & (ends <= lasts[:, None, None]))):
        stage, vintage, unit = early[0]
        end = ends[vintage, unit]
        warn(
            f"What is added of {plant[0]['technology'][unit]} in {firsts[vintage]} ends in "
            f"{end:.0f}, within a stage. It is renewed on the same terms until {lasts[stage]}. "
            f"To choose anew, start a stage in {end:.0f}."
        )
    return np.asarray(serves)


def _most_added(least: Array, most: Array, serves: Mask) -> Array:
    """A stage that may build nothing still adds what is signed for it."""
    signed = np.zeros_like(least)
    for stage in range(len(least)):
        signed[stage] = (least[stage] - (serves[stage] * signed).sum(axis=0)).clip(min=0)
    return np.where(most > least, most, signed)
