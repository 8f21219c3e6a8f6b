"""Makes a hard target hold in the stored hours, and not just to the solver's tolerance.

A solver may miss a row by a hundred-millionth, which would store 0.89999999 for a target of 0.9.
So the portfolio is enlarged by the hair that is missing, with its output, its stored energy and
its cost, and it buys that much less.
"""

from dataclasses import replace

import numpy as np

from wattsweep.models.cfe.solve.buyer_hours import BuyerHours
from wattsweep.models.cfe.solve.clean_up import curtailing, resized, with_net_trade
from wattsweep.models.network.network import Array, Units

_MOST_GROWTH = 1e-5
"""More than this is no matter of tolerance, and takes another solve."""
_PROBE = 1e-7
_ABOVE = 1e-13
"""So that the score meets the target in whatever order its hours are added up."""
_ROUNDING = 1e-7
"""Of the peak load: what is left of the hourly balance when a solver has met it."""


def topped_up(hours: BuyerHours, grid_cfe: Array, target: Array | None = None) -> BuyerHours:
    """The hours with the targets met, for each buyer for which a hair is enough."""
    case = hours.case
    aim = (case.each("target") if target is None else target) + _ABOVE * ~case.is_complete

    def lack(trial: BuyerHours) -> Array:
        return (aim - trial.match(grid_cfe)).clip(min=0) * (case.each("target") > 0)

    lacking = lack(hours)
    pending = lacking.any(axis=0) & (lacking.max(axis=0) < _MOST_GROWTH)
    if not pending.any():
        return hours
    growth = np.where(pending, _first_growth(hours, grid_cfe, lacking), 0.0)
    while True:
        growth = np.where(growth <= _MOST_GROWTH, growth, 0.0)
        trial = _without_rounding(_grown(hours, growth, grid_cfe), grid_cfe)
        pending = lack(trial).any(axis=0) & (growth > 0)
        if not pending.any():
            return trial
        growth = np.where(pending, 2 * growth, growth)


def _first_growth(hours: BuyerHours, grid_cfe: Array, lacking: Array) -> Array:
    """By buyer. At 100 % the worst hour decides, and below it the effect of a small step."""
    probe = _grown(hours, np.full(len(hours.case.buyers), _PROBE), grid_cfe)
    gain = (probe.match(grid_cfe).clip(max=2) - hours.match(grid_cfe).clip(max=2)) / _PROBE
    below = np.divide(lacking, gain, np.zeros_like(gain), where=gain > 0).max(axis=0)
    own = hours.demand - hours.imports
    in_hour = np.divide(hours.imports * (grid_cfe < 1), own, np.zeros_like(own), where=own > 0)
    return 1.01 * np.where(hours.case.is_complete, in_hour.max(axis=0), below) + _ABOVE


def _grown(hours: BuyerHours, growth: Array, grid_cfe: Array) -> BuyerHours:
    case, portfolio = hours.case, hours.portfolio

    def factor(units: Units, capacity_mw: Array) -> Array:
        has_room = capacity_mw * (1 + _MOST_GROWTH) <= units["p_nom_max"]
        return 1 + has_room * growth[case.names.get_indexer(units["bus"])]

    grown = resized(
        hours,
        factor(portfolio.network.generators, portfolio.generator_mw),
        factor(portfolio.network.storage_units, portfolio.storage_mw),
    )
    grown = with_net_trade(grown, grid_cfe)
    # An hourly target gains nothing from more sales, and the limit on them may be reached.
    unsold = (grown.clean_excess - hours.clean_excess).clip(min=0)
    unsold *= case.each("matching") == "hourly"
    can_fall = grown.portfolio.network.generators["blend"] == ""
    return replace(curtailing(grown, unsold, can_fall), imports=grown.imports)


def _without_rounding(hours: BuyerHours, grid_cfe: Array) -> BuyerHours:
    """At 100 % the LP buys nothing that is not clean, so its balance's residual is no purchase."""
    is_residual = hours.imports < _ROUNDING * hours.case.demand_mw.max(axis=0)
    is_residual &= hours.case.is_complete & (grid_cfe < 1)
    return replace(hours, imports=np.where(is_residual, 0.0, hours.imports))
