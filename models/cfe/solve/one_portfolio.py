"""Gives the solved years one portfolio, priced by the stages that added its parts.

Tidying may have grown each year's plant by a hair. A stage then holds the most that any of its
futures needs, which leaves every dispatch feasible.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.cfe.prepare.vintages import Horizon
from wattsweep.models.cfe.solve.buyer_hours import BuyerHours
from wattsweep.models.network.network import Array, Mask

SIZES = {
    "generator_mw": ("generators", ("annual_cost", "strike")),
    "storage_mw": ("storage_units", ("annual_cost",)),
    "storage_mwh": ("storage_units", ("energy_capital_cost",)),
    "charge_mw": ("storage_units", ("charge_annual_cost",)),
}
"""By their names in `Operation`: the units, and the columns that price the size."""
_TRACE = 1e-5
"""An addition below this share of what stands is the solver's, and goes to the older vintages."""


@dataclass(frozen=True)
class BuildOut:
    """Of one size, stages by units."""

    added: Array
    serving: Array
    """Stages by vintages by units."""

    @classmethod
    def of(cls, needed: Array, serves: Mask) -> "BuildOut":
        added = np.zeros_like(needed)
        for stage in range(len(needed)):
            standing = (serves[stage] * added).sum(axis=0)
            more = (needed[stage] - standing).clip(min=0)
            is_trace = more < _TRACE * standing
            added *= 1 + serves[stage] * np.divide(more, standing, 0 * more, where=is_trace)
            added[stage] = np.where(is_trace, 0.0, more)
        return cls(added, serves * added)

    @property
    def held(self) -> Array:
        return self.serving.sum(axis=1)

    def mean(self, by_vintage: Array, stage: int) -> Array:
        """Over what the stage holds. A price that no vintage has stays NaN."""
        total = np.nansum(self.serving[stage] * by_vintage, axis=0)
        is_held = (self.held[stage] > 0) & ~np.isnan(by_vintage).all(axis=0)
        return np.divide(total, self.held[stage], by_vintage[stage].copy(), where=is_held)


def build_outs(horizon: Horizon, solved: Sequence[Sequence[BuyerHours]]) -> dict[str, BuildOut]:
    """By size. `solved` is stages by futures."""

    def needed(size: str) -> Array:
        sizes = [[getattr(hours.portfolio, size) for hours in stage] for stage in solved]
        return np.max(sizes, axis=1)

    return {
        size: BuildOut.of(needed(size), horizon.vintages[part].serves)
        for size, (part, _) in SIZES.items()
    }


def with_one_portfolio(
    solved: Sequence[Sequence[BuyerHours]], built: dict[str, BuildOut], stage: int, future: int
) -> BuyerHours:
    hours = solved[stage][future]
    network = hours.portfolio.network
    for size, (part, columns) in SIZES.items():
        vintages = [getattr(each[future].portfolio.network, part) for each in solved]
        prices = {
            column: built[size].mean(np.array([units[column] for units in vintages], float), stage)
            for column in columns
        }
        network = replace(network, **{part: getattr(network, part).assign(**prices)})
    sizes = {size: each.held[stage] for size, each in built.items()}
    return replace(hours, portfolio=replace(hours.portfolio, network=network, **sizes))
