"""Metrics and tables of a solved scenario."""

from typing import Any

import numpy as np
import pandas as pd

from wattsweep.models.interface import Metric, Result
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import PLANT, Array, Clock, link_ends
from wattsweep.models.network.results.capacities import capacity_table
from wattsweep.models.network.results.grid_tables import grid_tables
from wattsweep.models.network.results.operation import Operation
from wattsweep.models.network.results.tracing import trace
from wattsweep.models.notes import warn
from wattsweep.models.res_share.formulation.renewable_share import share_constraint
from wattsweep.models.res_share.formulation.reserves import Reserves
from wattsweep.models.res_share.prepare import roles
from wattsweep.models.res_share.prepare.case import Case
from wattsweep.models.res_share.prepare.roles import has_role
from wattsweep.models.res_share.results.energy_balance import (
    curtailed_mw,
    hourly_terms,
    yearly_terms,
)
from wattsweep.models.res_share.results.prosumers import prosumer_table
from wattsweep.models.res_share.results.reserves import called_mw, product_table, provision_table
from wattsweep.models.res_share.solve.storage_cycling import Schedule
from wattsweep.models.solver.solution import Solution
from wattsweep.models.tidy import labels, ratio, tidy

MATERIAL_CYCLING = 1e-3
"""The share of demand that cycling must burn for a warning."""
_OF_RENEWABLES = (
    "achieved_share",
    "share_without_cycling",
    "renewable_mwh",
    "renewable_mw",
    "curtailed_share",
)
_TRACE = 1e-7
"""Below this share of the mean cost, a price is an interior-point solver's way of saying 0."""


def result_of(
    case: Case, system: System, reserves: Reserves | None, solution: Solution, schedule: Schedule
) -> Result:
    operation, network = schedule.operation, system.network
    electric, clock = network.electric, network.clock
    buses, called = network.buses[electric], np.zeros((len(clock), len(electric)))
    if reserves is not None:
        called = called_mw(reserves, network.buses, solution)
    hourly = hourly_terms(case, schedule, called)
    year = yearly_terms(case, hourly)
    prices = _share_prices(case, solution)
    supplied = year["demand"] + year["loss"]

    is_costed = clock.cost_weight_h[:, None] > 0
    tables = {
        "capacity": _capacity_table(operation, schedule),
        "balance": pd.DataFrame(
            {
                "bus": buses,
                "region": case.region_of.to_numpy(),
                **{f"{name}_mwh": each for name, each in year.items()},
                "target_share": case.shares[electric],
                "theta": case.theta[electric],
                "achieved_share": year["renewable"] / np.where(supplied > 0, supplied, np.nan),
                "share_price": prices,
                "emissions_t": _emissions_by_bus(operation)[electric],
            }
        ),
        "hourly": tidy(
            [_when(clock) | {"weight_h": clock.energy_weight_h}, {"bus": labels(buses)}],
            **{f"{name}_mw": each for name, each in hourly.items()},
            price=np.where(is_costed, system.prices(solution)[:, electric], np.nan),
        ),
        "dispatch": _dispatch_table(operation),
        "capacities": case.stock.table(_optimal_sizes(operation)),
        **grid_tables(system, operation, solution),
    }
    if reserves is not None:
        tables["reserves"] = product_table(reserves, operation, solution)
        tables["provision"] = provision_table(reserves, system.generators, operation, solution)
    if case.prosumers is not None:
        tables["prosumers"] = prosumer_table(case.prosumers, operation, solution)

    metrics = _cost_metrics(case, operation, solution, year, prices)
    metrics |= _energy_metrics(year, tables["capacity"])
    metrics["cycling_hours"] = float(clock.energy_weight_h @ schedule.cycles.any(axis=1))
    is_rewarded = case.params.loss_coverage != "complete" and case.shares.any()
    if year["cycling_loss"].sum() > MATERIAL_CYCLING * year["demand"].sum() and not is_rewarded:
        warn(
            f"Charging and discharging at once burns over {100 * MATERIAL_CYCLING:g} % of demand "
            "(cycling_loss_mwh). The target does not reward it: look for reserves or output that "
            "must run."
        )
    if not case.knows_renewables:
        metrics |= dict.fromkeys(_OF_RENEWABLES)
        tables["balance"][["renewable_mwh", "achieved_share"]] = np.nan
    return Result(metrics, tables)


def _share_prices(case: Case, solution: Solution) -> Array:
    """By bus, the cost of asking for one more MWh of R."""
    duals = solution.dual(share_constraint(case.params.scope))
    prices = duals.sel(bus=case.region_of.to_numpy()).values
    is_trace = prices * case.demand_mwh.sum() < _TRACE * abs(solution.objective)
    return np.where(is_trace, 0.0, prices)


def _emissions_by_bus(operation: Operation) -> Array:
    """A fuel's emissions go to the electricity buses as far as links burn it for them."""
    network = operation.network
    if not network.knows_emissions:
        return np.full(len(network.buses), np.nan)
    at_buses = network.at_buses(operation.emissions_t(), network.generators["bus"])
    links = network.links
    burns = has_role(links, roles.OTHER, roles.RENEWABLE)
    if not burns.any():
        return at_buses
    weight, per_mwh = network.clock.energy_weight_h, trace(operation).emissions_t_per_mwh
    emitted, outputs = operation.emissions_t("links"), []
    for bus, factor in link_ends(links):
        fed = operation.link_flow * factor * ~network.of_buses("holds_co2", False, bus)
        is_fuel = burns & ~network.is_electric(bus)
        content = per_mwh[:, network.buses.get_indexer(bus)] * is_fuel
        emitted = emitted + weight @ ((-fed).clip(min=0) * content)
        outputs.append((bus, weight @ fed.clip(min=0)))
    all_mwh = np.sum([mwh for _, mwh in outputs], axis=0).clip(min=1e-12)
    for bus, mwh in outputs:
        at_buses = at_buses + network.at_buses(burns * emitted * mwh / all_mwh, bus)
    return at_buses


def _cost_metrics(
    case: Case, operation: Operation, solution: Solution, year: dict[str, Array], prices: Array
) -> dict[str, Metric]:
    params, demand = case.params, year["demand"]
    follows_share = case.follows_share[case.network.electric]
    base = demand + year["loss"] * (params.loss_coverage == "proportionate")
    capped = params.co2_cap_t is not None
    return {
        "cost": solution.objective,
        "inherited_cost": case.stock.inherited_cost,
        "total_cost": solution.objective + case.stock.inherited_cost,
        "cost_per_mwh": ratio(solution.objective, demand.sum()),
        "capital_cost": float(sum(each.sum() for each in operation.capital_costs().values())),
        "running_cost": operation.running_cost(),
        "share_price": ratio(float(prices @ demand), demand.sum()),
        "cost_slope": float(prices @ (base * follows_share)),
        "co2_price": max(0.0, -float(solution.dual("co2_cap"))) if capped else None,
        "emissions_t": operation.total_emissions_t() if case.network.knows_emissions else None,
    }


def _energy_metrics(year: dict[str, Array], capacity: pd.DataFrame) -> dict[str, Metric]:
    total = {name: float(each.sum()) for name, each in year.items()}
    renewable, supplied = total["renewable"], total["demand"] + total["loss"]
    burnt = total["cycling_loss"]
    generators = capacity[capacity["component"] == "generators"]
    green = generators[generators["role"].isin([roles.RENEWABLE, roles.PROSUMER])]
    holds = capacity["component"].isin(["storage_units", "stores"])
    stores = capacity[holds & capacity["role"].isin([roles.STORAGE, roles.OTHER])]
    sums = ("renewable", "demand", "loss", "storage_loss", "curtailed", "cycling_loss", "unserved")
    return {
        "achieved_share": ratio(renewable, supplied),
        "share_without_cycling": ratio(max(renewable - burnt, 0.0), supplied - burnt),
        **{f"{name}_mwh": total[name] for name in sums},
        "curtailed_share": ratio(total["curtailed"], total["curtailed"] + renewable),
        "renewable_mw": float(green["capacity_mw"].sum()),
        "storage_mw": float(stores["capacity_mw"].sum()),
        "storage_mwh": float(stores["energy_mwh"].sum()),
    }


def _capacity_table(operation: Operation, schedule: Schedule) -> pd.DataFrame:
    network = operation.network
    weight = network.clock.energy_weight_h

    def column(blank: Any = np.nan, **by_component: Any) -> np.ndarray:
        return np.concatenate(
            [by_component.get(name, np.full(len(getattr(network, name)), blank)) for name in PLANT]
        )

    with_role, emitting = PLANT[:4], ("generators", "links", "stores")
    table = capacity_table(operation).assign(
        role=column(roles.LINK, **{name: getattr(network, name)["role"] for name in with_role}),
        curtailed_mwh=column(generators=weight @ curtailed_mw(operation)),
        cycling_hours=column(storage_units=weight @ schedule.cycles),
        cycling_loss_mwh=column(storage_units=weight @ schedule.burnt_mw),
        emissions_t=column(**{name: operation.emissions_t(name) for name in emitting}),
        capital_cost=column(**operation.capital_costs()),
        running_cost=column(**operation.running_costs()),
    )
    # What an interior-point optimum leaves of unbuilt plant has traces of output and cost too.
    figures = table.select_dtypes(float).columns
    unbuilt = (table["capacity_mw"] == 0) & ~(table["energy_mwh"] > 0)
    table.loc[unbuilt, figures] *= 0.0
    return table


def _optimal_sizes(operation: Operation) -> pd.Series:
    units = {name: getattr(operation.network, name) for name in PLANT}
    sizes = {(name, units[name].nominal): each for name, each in operation.capacities().items()}
    sizes["storage_units", "e_nom"] = operation.storage_mwh
    sizes["storage_units", "charge_nom"] = operation.charge_mw
    return pd.Series(
        {
            (component, name, attribute): size
            for (component, attribute), each in sizes.items()
            for name, size in zip(units[component].names, each, strict=True)
        }
    )


def _dispatch_table(operation: Operation) -> pd.DataFrame:
    network = operation.network
    units = [getattr(network, name) for name in PLANT]
    axis = {
        "technology": labels(name for each in units for name in each.names),
        "component": labels(np.repeat(PLANT, list(map(len, units)))),
    }
    flows = operation.flows()

    def side_by_side(blank: float, **given: Array) -> Array:
        return np.hstack([given.get(name, np.full_like(flows[name], blank)) for name in PLANT])

    return tidy(
        [_when(network.clock), axis],
        output_mw=side_by_side(0.0, **flows | {"stores": operation.store_output.clip(min=0)}),
        charge_mw=side_by_side(
            0.0, storage_units=operation.charge, stores=(-operation.store_output).clip(min=0)
        ),
        level_mwh=side_by_side(np.nan, storage_units=operation.level, stores=operation.store_level),
    )


def _when(clock: Clock) -> dict[str, Any]:
    return {name: values.array for name, values in clock.table().items()}
