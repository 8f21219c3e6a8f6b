"""A scenario's parameters and inputs, checked and laid on one clock."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import MARKET_SERIES, CfeParameters, Terms
from wattsweep.models.cfe.prepare.candidates import PARTS, called, candidates_of, labels_of
from wattsweep.models.cfe.prepare.connections import (
    Connections,
    load_shares,
    refuse_taking_more_than_all,
    with_regions,
)
from wattsweep.models.cfe.prepare.own_series import OwnData
from wattsweep.models.cfe.prepare.periods import Periods, check_periods, spans_several_years
from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.interface import Inputs
from wattsweep.models.network.network import Array, Clock, Mask, Network
from wattsweep.models.network.prepare.adjustments import Adjustment, adjustments
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.notes import note_reading, warn

DAY_H = 24


@dataclass(frozen=True)
class Case:
    """Arrays are snapshots by buyers."""

    buyers: Mapping[str, Terms]
    grid: Network | None
    connections: Connections | None
    candidates: Network
    """What the buyers may build, as a network in which each of them is a bus."""
    demand_mw: Array
    given: Mapping[str, Array]
    """The market series that the user gave as a number or a file."""
    is_soft: bool
    """Whether the targets may be missed, at a penalty."""
    calendar: Clock
    """The clock with the stamps that a local one shows, by which days and months are told."""
    catalogue: Network | None = None
    """Where the candidates come from, as it was read: the network, or the company's table."""

    @property
    def names(self) -> pd.Index:
        return self.candidates.buses

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.calendar, [terms.target_period for terms in self.buyers.values()])

    def every(self, period: str | None) -> Periods:
        """The same periods for all buyers."""
        return Periods.of(self.calendar, [period] * len(self.buyers))

    @cached_property
    def years(self) -> Periods:
        """Data of up to a year is one year, in whichever month it starts."""
        return self.every("year" if spans_several_years(self.clock) else None)

    @property
    def step_h(self) -> float:
        return float(np.median(self.clock.duration_h))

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

    def each(self, term: str) -> np.ndarray:
        return np.array([getattr(terms, term) for terms in self.buyers.values()])

    def load_left(self, buses: pd.Index) -> Array:
        """The share of each bus's load that no buyer takes over."""
        assert self.connections is not None
        return self.connections.load_left(load_shares(self.buyers), buses)


def prepare_case(params: CfeParameters, inputs: Inputs) -> Case:
    network, buyers = inputs.get("network"), params.terms()
    grid = connections = None
    if network is not None:
        grid = prepared(network, params)
        buyers = with_regions(buyers, grid)
        connections = Connections.of(buyers, grid)
        refuse_taking_more_than_all(connections, buyers)

    own_data = OwnData(params, inputs, buyers, None if network is None else network.clock)
    problems, series = Problems(), {}
    with problems.gathered():
        series["load"] = own_data.load_mw()
    for key in MARKET_SERIES:
        if isinstance(getattr(params, key), float | Path):
            with problems.gathered():
                series[key] = own_data.market_series(key)
    with problems.gathered():
        catalogue = inputs["network"] if params.technologies is None else own_data.market()
    problems.raise_any()
    # The series ride along, so that they are cut to the window and averaged like the profiles.
    priced = prepared(
        replace(catalogue, extras=series), catalogue_parameters(params), catalogue_changes(params)
    )
    candidates = candidates_of(buyers, priced, None if params.technologies else connections)

    given = dict(priced.extras)
    demand_mw = given.pop("load")
    if grid is not None and connections is not None:
        demand_mw = demand_mw + connections.total(grid.demand_mw(), grid.buses) * load_shares(
            buyers
        )
    for change in filter(_is_demand, _own_changes(params)):
        demand_mw = _changed_demand(demand_mw, change, buyers)
    is_soft = params.shortfall_penalty is not None
    calendar = replace(priced.clock, stamps=own_data.local(priced.clock.stamps))
    case = Case(
        buyers, grid, connections, candidates, demand_mw, given, is_soft, calendar, catalogue
    )
    _check(case, params)
    return case


def catalogue_parameters(params: CfeParameters) -> CfeParameters:
    """What is said of the grid's buses and carriers does not apply to a company's own table."""
    if params.technologies is None:
        return params
    of_grid = ("buses", "clean_carriers", "electricity_buses", "retire")
    return params.changed(**dict.fromkeys(of_grid))


def catalogue_changes(params: CfeParameters) -> list[Adjustment]:
    """The changes to the technologies that a buyer may build."""
    of_grid = adjustments(params.scale, params.replace) if params.technologies is None else []
    return of_grid + [change for change in _own_changes(params) if not _is_demand(change)]


def _own_changes(params: CfeParameters) -> list[Adjustment]:
    """Those that touch the buyer alone. With no network, that is all of them."""
    shared = adjustments(params.scale, params.replace) if params.network is None else []
    return shared + adjustments(params.buyer_scale, params.buyer_replace, "buyer_")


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
    for name, terms in case.buyers.items():
        if terms.matching != "none" and not any((u["bus"] == name).any() for u in parts.values()):
            where = f"at {terms.region} " if params.technologies is None else ""
            warn(
                f"The palette offers {name} nothing to build {where}that is extendable and clean. "
                "Choose another model.region or model.palette, or list model.technologies."
            )
    if params.explore and not any(
        called(u, params.explore.technology).any() for u in parts.values()
    ):
        raise InputError(
            f"model.explore.technology: the palette offers no {params.explore.technology}. "
            + suggest(params.explore.technology, labels_of(parts))
        )
    for kind in filter(None, dict.fromkeys(params.of_buyers("target_period"))):
        check_periods(case.calendar, kind)
    if "emissions" in params.of_buyers("matching") and params.marginal_emissions is None:
        note_reading(
            "No model.marginal_emissions is given, so matching=emissions weights the hours by the "
            "grid's mean emissions."
        )
    if case.step_h >= DAY_H and "hourly" in params.of_buyers("matching"):
        warn(
            f"The steps are {case.step_h:g} hours long, so cfe_score is a score of daily matching. "
            "Hour by hour the same portfolio scores less."
        )
