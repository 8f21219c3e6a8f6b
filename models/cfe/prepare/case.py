"""A scenario's parameters and inputs, checked and laid on one clock."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import MARKET_SERIES, CfeParameters, Terms
from wattsweep.models.cfe.prepare.candidates import PARTS, called, candidates_of, labels_of
from wattsweep.models.cfe.prepare.own_data import clock_of, column_of, market_of, on_clock
from wattsweep.models.cfe.prepare.periods import Periods, check_periods
from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.series import Series, require_one_clock
from wattsweep.models.interface import Inputs
from wattsweep.models.network.network import Array, Clock, Mask, Network, incidence
from wattsweep.models.network.prepare.adjustments import Adjustment, adjustments
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.notes import warn

_HEADERS = {"grid_emissions": ("emissions_intensity", "grid_emissions_t_per_mwh")}


@dataclass(frozen=True)
class Case:
    """Arrays are snapshots by buyers."""

    buyers: Mapping[str, Terms]
    grid: Network | None
    candidates: Network
    demand_mw: Array
    given: Mapping[str, Array]
    """The market series that the user gave as a number or a file."""
    is_soft: bool
    """Whether the targets may be missed, at a penalty."""

    @property
    def names(self) -> pd.Index:
        return self.candidates.buses

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.clock, [terms.target_period for terms in self.buyers.values()])

    @property
    def is_complete(self) -> Mask:
        """The buyers that must be clean in every hour."""
        return (self.each("matching") == "hourly") & (self.each("target") == 1)

    @cached_property
    def emission_weight(self) -> Array:
        """Marginal emissions over their mean for the buyer's load; 0 where that is not above 0."""
        rate = self.given.get("marginal_emissions", np.zeros_like(self.demand_mw))
        weight_h = self.clock.energy_weight_h
        mean = weight_h @ (rate * self.demand_mw) / (weight_h @ self.demand_mw)
        return np.divide(rate, mean, np.zeros_like(rate), where=mean > 0)

    @property
    def clock(self) -> Clock:
        return self.candidates.clock

    @property
    def regions(self) -> list[str]:
        return [terms.region or "" for terms in self.buyers.values()]

    def each(self, term: str) -> np.ndarray:
        return np.array([getattr(terms, term) for terms in self.buyers.values()])

    def load_left(self, buses: pd.Index) -> Array:
        """The share of each bus's load that no buyer takes over."""
        shares = [terms.load_share * (terms.load is None) for terms in self.buyers.values()]
        return 1 - shares @ incidence(self.regions, buses)


def prepare_case(params: CfeParameters, inputs: Inputs) -> Case:
    require_one_clock(*(each for each in inputs.values() if isinstance(each, Series)))
    network = inputs.get("network")
    clock = network.clock if network else _own_clock(inputs)
    changes = adjustments(params.scale, params.replace)
    for_buyer = adjustments(params.buyer_scale, params.buyer_replace, "buyer_")
    grid = prepared(network, params) if network else None
    buyers = _placed(params.terms(), grid)

    problems = Problems()
    series = {}
    with problems.gathered():
        series["load"] = np.stack([_own_load(*each, inputs, clock) for each in buyers.items()], 1)
    for key in MARKET_SERIES:
        if isinstance(getattr(params, key), float | Path):
            with problems.gathered():
                series[key] = _market_series(key, getattr(params, key), buyers, inputs, clock)
    with problems.gathered():
        if params.technologies is not None:
            market = market_of(inputs["technologies"], inputs.get("profiles"), clock)
            changes = [] if network else changes
            params = params.changed(buses=None)
        else:
            market = inputs["network"]
        own = for_buyer + ([] if network else changes)
        changes = [
            change for change in changes + for_buyer if change not in own or not _is_demand(change)
        ]
    problems.raise_any()
    market = prepared(replace(market, extras=series), params, changes)
    candidates = candidates_of(buyers, market, own_table=params.technologies is not None)

    given = dict(market.extras)
    demand_mw = given.pop("load")
    if grid is not None:
        taken = [terms.load_share * (terms.load is None) for terms in buyers.values()]
        regions = grid.buses.get_indexer([terms.region for terms in buyers.values()])
        demand_mw = demand_mw + grid.demand_mw()[:, regions] * taken
    for change in filter(_is_demand, own):
        demand_mw = _changed_demand(demand_mw, change, buyers)
    case = Case(buyers, grid, candidates, demand_mw, given, params.shortfall_penalty is not None)
    _check(case, params)
    return case


def _own_clock(inputs: Inputs) -> Clock:
    loads = [key for key in inputs if key.startswith("load ")]
    for key in (*loads, "profiles", *MARKET_SERIES):
        if key in inputs:
            return clock_of(inputs[key])
    raise InputError("No input has hours in it. Give model.load or model.profiles as a file.")


def _placed(buyers: Mapping[str, Terms], grid: Network | None) -> dict[str, Terms]:
    if grid is None:
        return dict(buyers)
    placed = {}
    for name, terms in buyers.items():
        if terms.region is None and len(grid.buses) > 1:
            warn(f"No model.region is given, so the buyer stands at {grid.buses[0]}.")
        region = grid.buses[0] if terms.region is None else terms.region
        if region not in grid.buses:
            raise InputError(f"model.region: no bus {region}. {suggest(region, grid.buses)}")
        placed[name] = terms.subset(Terms, region=region)
    for bus in grid.buses:
        shares = [t.load_share for t in placed.values() if t.region == bus and t.load is None]
        if sum(shares) > 1 + 1e-9:
            raise InputError(
                f"model.buyers take {sum(shares):g} of the load at {bus}. Lower load_share."
            )
    return placed


def _own_load(name: str, terms: Terms, inputs: Inputs, clock: Clock) -> Array:
    if not isinstance(terms.load, Path):
        return np.full(len(clock), terms.load or 0.0)
    series = inputs[f"load {name}"]
    remedy = "Set model.load_column to the one that holds the load."
    column = column_of(series, name, "load", "demand", remedy=remedy)
    return on_clock(series, column, clock)


def _market_series(
    key: str, value: float | Path, buyers: Mapping[str, Terms], inputs: Inputs, clock: Clock
) -> Array:
    if not isinstance(value, Path):
        return np.full((len(clock), len(buyers)), value)
    series, remedy = inputs[key], f"Call the one for model.{key} '{key}', or after the region."
    columns = [
        column_of(series, key, *_HEADERS.get(key, ()), terms.region, remedy=remedy)
        for terms in buyers.values()
    ]
    for column in columns if key == "grid_cfe" else ():
        shares = series.frame[column]
        if (outside := shares[(shares < 0) | (shares > 1)]).size:
            raise InputError(
                f"{series.origin}, column {column}: {outside.iloc[0]:g} at {outside.index[0]}. "
                "A grid CFE is a share from 0 to 1, so divide percentages by 100."
            )
    return np.stack([on_clock(series, column, clock) for column in columns], axis=1)


def _is_demand(change: Adjustment) -> bool:
    return change.column in ("demand", "p_set")


def _changed_demand(demand_mw: Array, change: Adjustment, buyers: Mapping[str, Terms]) -> Array:
    if change.selector is not None and change.selector not in buyers:
        raise InputError(f"{change.key}: no such buyer. {suggest(change.selector, buyers)}")
    chosen = [change.selector in (None, name) for name in buyers]
    return np.where(chosen, change.value * (demand_mw if change.is_factor else 1), demand_mw)


def _check(case: Case, params: CfeParameters) -> None:
    for name, demand in zip(case.buyers, case.demand_mw.T, strict=True):
        if demand.min() < 0 or not demand.any():
            raise InputError(
                f"The load of {name} is 0 throughout or negative. Choose another region or load."
            )
    parts = {part: getattr(case.candidates, part) for part in PARTS}
    if params.explore and not any(
        called(u, params.explore.technology).any() for u in parts.values()
    ):
        raise InputError(
            f"model.explore.technology: the palette offers no {params.explore.technology}. "
            + suggest(params.explore.technology, labels_of(parts))
        )
    for kind in filter(None, dict.fromkeys(params.of_buyers("target_period"))):
        check_periods(case.clock, kind)
    if "emissions" in params.of_buyers("matching") and params.marginal_emissions is None:
        warn(
            "No model.marginal_emissions is given, so matching=emissions weights the hours by the "
            "grid's mean emissions."
        )
    if params.market == "coupled" and "price" in case.given:
        warn("model.price plays no part with market=coupled, where prices come from the solve.")
