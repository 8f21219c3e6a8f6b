"""The network of one scenario, and how PyPSA is to build its problem."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import pandas as pd
import pypsa

from wattsweep.models.errors import InputError, raise_doubts_together, suggest
from wattsweep.models.network.memo import once
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.network.stock import Stock, is_no_decision, stock_of
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.models.pypsa.prepare.adjustments import adjust
from wattsweep.models.pypsa.prepare.doubts import (
    fill_gaps,
    lacks_emissions,
    list_stated_carriers,
    settle_limits,
    stated_carriers,
)
from wattsweep.models.pypsa.prepare.options import Options, checked_options, options_of
from wattsweep.models.pypsa.prepare.stages import add_lost_load, resize, sizes_of
from wattsweep.models.pypsa.prepare.time_steps import check_rolling, coarsened
from wattsweep.models.pypsa.reader import GivenNetwork

Prepare = Callable[[pypsa.Network], Any]
Extra = Callable[[pypsa.Network, Any], Any]
_OPTIONS = "model.optimize."


@dataclass(frozen=True)
class Case:
    network: pypsa.Network
    options: Options
    extra: Extra | None = None
    stock: Stock | None = None
    explored: pd.DataFrame | None = None
    """The sizes that `explore` pushes."""


def check_parameters(params: PypsaParameters, given: GivenNetwork, prepare: Prepare | None) -> None:
    """`prepare` runs here only where the network does not do without it."""

    def is_sound_as_given() -> bool:
        try:
            with raise_doubts_together():
                n = prepare_case(params, given, None, None).network
        except InputError:
            return False
        return not lacks_emissions(n, stated_carriers(params)).any()  # `prepare` may limit them

    def first_look() -> None:
        checked_options(params.optimize, _OPTIONS)
        if prepare is None or not is_sound_as_given():
            prepare_case(params, given, prepare, None)

    keys = (_kinds(params.scale), _kinds(params.replace), params.optimize, params.empty_cells)
    ways = (params.step_hours, params.capacities, params.planning_year, params.rolling is None)
    explored = params.explore and params.explore.technology
    once(given, repr((keys, ways, explored, params.prepare, params.extra)), first_look)


def prepare_case(
    params: PypsaParameters,
    given: GivenNetwork,
    prepare: Prepare | None,
    extra: Extra | None,
    handed_on: pd.DataFrame | None = None,
) -> Case:
    n = _prepared(given, prepare)
    _check_buses(params, n)
    with quiet_pypsa():
        list_stated_carriers(n, params)
    adjust(n, params)
    fill_gaps(n, params)
    with quiet_pypsa():
        if params.step_hours is not None:
            n = coarsened(n, params.step_hours)
        stock = _stock(n, params, handed_on)
        if params.lost_load_cost is not None:
            add_lost_load(n, params.lost_load_cost)
    options = options_of(n, params.optimize, _OPTIONS)
    settle_limits(n, params, options.building.get("snapshots"))
    if params.rolling:
        check_rolling(n, params, stock.sizes)
    explored = None if params.explore is None else _explored(stock.sizes, params.explore.technology)
    return Case(n, options, extra, stock, explored)


def _stock(n: pypsa.Network, params: PypsaParameters, handed_on: pd.DataFrame | None) -> Stock:
    year = params.planning_year
    if year is not None and len(n.investment_periods) > 1:
        raise InputError("model.planning_year is for a network of one investment period, or none.")
    stock = stock_of(sizes_of(n), handed_on, year, params.capacities == "fixed")
    if params.capacities or year is not None:
        resize(n, stock.sizes)
    return stock


def _explored(sizes: pd.DataFrame, technology: str) -> pd.DataFrame:
    """Where a carrier has both power and stores, its power is meant."""
    names = sizes.index.get_level_values("name")
    found = sizes[(sizes["carrier"] == technology) | (names == technology)]
    power = found[found.index.get_level_values("attribute") != "e_nom"]
    found = (
        power if (power["extendable"] & ~is_no_decision(power)).any() else found.drop(power.index)
    )
    if not (found["extendable"] & ~is_no_decision(found)).any():
        chosen = sizes["extendable"] & ~is_no_decision(sizes)
        known = filter(None, [*sizes["carrier"][chosen], *names[chosen]])
        raise InputError(
            f"model.explore.technology: nothing that is extendable at a cost is called "
            f"{technology}. {suggest(technology, known)}"
        )
    return found[~is_no_decision(found)]


def _prepared(given: GivenNetwork, prepare: Prepare | None) -> pypsa.Network:
    with quiet_pypsa():
        n = given.network.copy()
    returned = prepare(n) if prepare else None
    return returned if isinstance(returned, pypsa.Network) else n


def _check_buses(params: PypsaParameters, n: pypsa.Network) -> None:
    buses = n.c.buses.static.index.get_level_values(-1)
    for c in n.components:
        for column in c.static.columns.intersection(["bus", "bus0", "bus1"]):
            if c.name != "GlobalConstraint" and len(
                lost := c.static[column][lambda s: ~s.isin(buses)]
            ):
                raise InputError(
                    f"{params.network.name}: the {column} of {c.name} {lost.index[0]} is "
                    f"{lost.iloc[0] or 'empty'}, which is none of the network's buses."
                )


def _kinds(value: Any) -> Any:
    """What of a value decides whether it fits an attribute."""
    if isinstance(value, dict):
        return {key: _kinds(each) for key, each in value.items()}
    return isinstance(value, str) or (value in (0, 1), float(value).is_integer(), abs(value) == inf)
