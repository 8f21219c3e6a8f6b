"""A scenario's parameters and inputs, checked and laid on one clock."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.parameters.buyers import MARKET_SERIES, Terms
from wattsweep.models.cfe.prepare.candidates import (
    PARTS,
    available_mwh,
    called,
    candidates_of,
    labels_of,
)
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
from wattsweep.models.lp.arrays import times
from wattsweep.models.network.adjustment_keys import Adjustment, adjustments
from wattsweep.models.network.network import Array, Clock, Mask, Network
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.network.prepare.unknown_carriers import refuse_unknown_emissions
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
    import_fee: Array
    price_factor: Array
    """By buyer, on the prices that it takes."""
    transfer_share: float
    catalogues: Sequence[Network] = ()
    """Where the candidates come from, as they were read: the network, or the company's tables."""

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
        mean = self.mean_marginal_emissions
        return np.divide(rate, mean, np.zeros_like(rate), where=mean > 0)

    @property
    def mean_marginal_emissions(self) -> Array:
        energy = self.clock.energy_weight_h[:, None] * self.demand_mw
        caused = energy * self.given.get("marginal_emissions", 0.0)
        return np.nan_to_num(caused.sum(axis=0) / energy.sum(axis=0))

    @property
    def clock(self) -> Clock:
        return self.candidates.clock

    @cached_property
    def connection_mw(self) -> Array:
        limits = (terms.connection_mw for terms in self.buyers.values())
        return np.array([np.inf if limit is None else limit for limit in limits])

    def market(self, traced: Mapping[str, Array]) -> dict[str, Array]:
        """The series of a solved grid, with those that the user gave laid over them."""
        market = dict(traced)
        for key, given in self.given.items():
            market[key] = np.where(np.isnan(given), traced.get(key, np.nan), given)
        if "price" in market:
            market["price"] = market["price"] * self.price_factor
        return market

    def each(self, term: str) -> np.ndarray:
        return np.array([getattr(terms, term) for terms in self.buyers.values()])

    def load_left(self, buses: pd.Index) -> Array:
        """The share of each bus's load that no buyer takes over."""
        assert self.connections is not None
        return self.connections.load_left(load_shares(self.buyers), buses)


def prepare_case(
    params: CfeParameters, inputs: Inputs, year: int | None = None, keep_all: bool = False
) -> Case:
    """Of a scenario of one year. `year` picks that calendar year from the inputs."""
    network, buyers = inputs["network"] if params.network else None, params.terms()
    grid = connections = None
    if network is not None:
        grid = prepared(network, params.of_grid())
        buyers = with_regions(buyers, grid)
        connections = Connections.of(buyers, grid)
        refuse_taking_more_than_all(connections, buyers)

    own_data = OwnData(params, inputs, buyers, None if network is None else network.clock, year)
    problems, series = Problems(), {}
    with problems.gathered():
        series["load"] = own_data.load_mw()
    for key in MARKET_SERIES:
        if any(isinstance(value, float | Path) for value in params.of_buyers(key)):
            with problems.gathered():
                series[key] = own_data.market_series(key)
    catalogues, catalogue_of = {}, {}
    for name in buyers:
        catalogue_of[name] = offer = _offer_to(name, params)
        if offer not in catalogues:
            with problems.gathered():
                own = params.has_own_technologies
                catalogues[offer] = own_data.market(name) if own else inputs["network"]
    problems.raise_any()
    # The series ride along, so that they are cut to the window and averaged like the profiles.
    priced = {
        offer: prepared(
            replace(catalogue, extras=series),
            catalogue_parameters(params),
            catalogue_changes(params, catalogue, list(catalogues.values())),
        )
        for offer, catalogue in catalogues.items()
    }
    candidates = candidates_of(
        buyers,
        {name: priced[offer] for name, offer in catalogue_of.items()},
        None if params.has_own_technologies else connections,
        keep_all,
    )

    given = dict(candidates.extras)
    demand_mw = given.pop("load")
    if grid is not None and connections is not None:
        regional_mw = connections.total(grid.demand_mw(), grid.buses)
        demand_mw = demand_mw + regional_mw * load_shares(buyers)
    for change in filter(_is_demand, _own_changes(params)):
        demand_mw = _changed(demand_mw, change, buyers)
    case = Case(
        buyers,
        grid,
        connections,
        candidates,
        demand_mw,
        given,
        is_soft=params.shortfall_penalty is not None,
        calendar=replace(candidates.clock, stamps=own_data.local(candidates.clock.stamps)),
        import_fee=np.nan_to_num(given.pop("import_fee", np.zeros_like(demand_mw))),
        price_factor=_price_factor(params, buyers),
        transfer_share=params.transfer_share,
        catalogues=list(catalogues.values()),
    )
    _check(case, params)
    return case


def _offer_to(buyer: str, params: CfeParameters) -> Hashable:
    """Equal for buyers who choose from the same plant in the same weather."""
    site = vars(params.sites()[buyer])
    return tuple(v for key, v in site.items() if key.startswith(("technologies", "profiles")))


def catalogue_parameters(params: CfeParameters) -> CfeParameters:
    """What is said of the grid's buses and carriers does not apply to a company's own table."""
    if not params.has_own_technologies or params.network is None:
        return params
    of_grid = ("buses", "clean_carriers", "electricity_buses", "retire")
    return params.changed(**dict.fromkeys(of_grid))


def catalogue_changes(
    params: CfeParameters, catalogue: Network, catalogues: Sequence[Network]
) -> list[Adjustment]:
    """The changes to the technologies that a buyer may build, less those of other buyers'."""

    def labels(network: Network) -> set[str]:
        return set(labels_of({part: getattr(network, part) for part in PARTS}))

    changes = [change for change in _own_changes(params) if not _is_demand(change)]
    if not params.has_own_technologies:
        return adjustments(params.of_grid().scale, params.replace) + changes
    if not catalogues[1:]:
        return changes
    elsewhere = set().union(*map(labels, catalogues)) - labels(catalogue)
    return [change for change in changes if change.selector not in elsewhere]


def _price_factor(params: CfeParameters, buyers: Mapping[str, Terms]) -> Array:
    factor = np.ones(len(buyers))
    for key in ("scale", "buyer_scale"):
        given = getattr(params, key).get("price", 1.0)
        for buyer, value in (given if isinstance(given, dict) else {None: given}).items():
            change = Adjustment(f"model.{key}.price.{buyer}", "price", buyer, value, True)
            factor = _changed(factor, change, buyers)
    return factor


def _own_changes(params: CfeParameters) -> list[Adjustment]:
    """Those that touch the buyer alone. With no network, that is all of them."""
    shared = adjustments(params.of_grid().scale, params.replace) if params.network is None else []
    scale = {column: value for column, value in params.buyer_scale.items() if column != "price"}
    return shared + adjustments(scale, params.buyer_replace, "buyer_")


def _is_demand(change: Adjustment) -> bool:
    return change.column in ("demand", "p_set")


def _changed(values: Array, change: Adjustment, buyers: Mapping[str, Terms]) -> Array:
    """Their last axis is by buyer."""
    if change.selector is not None and change.selector not in buyers:
        raise InputError(f"{change.key}: no such buyer. {suggest(change.selector, buyers)}")
    chosen = [change.selector in (None, name) for name in buyers]
    return np.where(chosen, change.value * (values if change.is_factor else 1), values)


def _check(case: Case, params: CfeParameters) -> None:
    for name, demand in zip(case.buyers, case.demand_mw.T, strict=True):
        if demand.min() < 0 or not demand.any():
            raise InputError(
                f"The load of {name} is 0 throughout or negative. Choose another region or load."
            )
    parts = {part: getattr(case.candidates, part) for part in PARTS}
    for name, terms in case.buyers.items():
        if terms.matching != "none" and not any((u["bus"] == name).any() for u in parts.values()):
            where = f"at {terms.region} " if not params.has_own_technologies else ""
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
    if params.has_own_technologies:
        _refuse_strikes_as_running_costs(case)
    if params.needs_traced_emissions and case.grid is not None:
        refuse_unknown_emissions(case.grid, "model.matching=emissions")
    weighted_by = zip(case.each("matching"), params.of_buyers("marginal_emissions"), strict=True)
    if ("emissions", None) in weighted_by:
        note_reading(
            "No model.marginal_emissions is given, so matching=emissions weights the hours by the "
            "grid's mean emissions."
        )
    if case.step_h >= DAY_H and "hourly" in params.of_buyers("matching"):
        warn(
            f"The steps are {case.step_h:g} hours long, so cfe_score is a score of daily matching. "
            "Hour by hour the same portfolio scores less."
        )


def _refuse_strikes_as_running_costs(case: Case) -> None:
    """Plant that is free to hold would be bought in any amount, and curtailed unpaid."""
    plant = case.candidates.generators
    usable_mw = case.demand_mw.max(axis=0) * (1 + case.each("excess_limit"))
    mean_pu = available_mwh(case.candidates) / case.clock.cost_weight_h.sum()
    is_free = (plant["annual_cost"] == 0) & np.isnan(plant["strike"])
    is_free &= plant["p_nom_max"] > plant["p_nom_min"]
    is_free &= times(mean_pu, plant["p_nom_max"]) > usable_mw[case.names.get_indexer(plant["bus"])]
    wrong = is_free & (plant["marginal_cost"] > 0)
    problems = Problems()
    for place, name in zip(plant["place"][wrong], plant["technology"][wrong], strict=True):
        problems.add(
            f"{place}: {name} has a marginal_cost and is free to hold, so any amount could be "
            "bought and curtailed unpaid. If that is the price of an offer, put it in a column "
            "strike. If only what is used is paid for, give a strike of 0."
        )
    problems.raise_any()
