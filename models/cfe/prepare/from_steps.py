"""What a scenario takes over from the solves that it stands on."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.prepare.candidates import PARTS
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.interface import Result
from wattsweep.models.network.network import Array, Units, has_own_charger
from wattsweep.models.network.prepare.fixed_capacities import capacities_of
from wattsweep.models.notes import warn
from wattsweep.models.status import NoOptimumError, Status


def with_steps(case: Case, params: CfeParameters, steps: Mapping[str, Result]) -> Case:
    """Add the grid's emissions, and fix or limit the candidates as the steps have decided."""
    case = _with_emission_weights(case, steps.get("reference"))
    if params.replay is not None:
        return with_portfolio(case, steps["design"].tables["capacity"])
    if params.limit_potential and not params.has_own_technologies and "reference" in steps:
        return _within_potential(case, params, steps)
    return case


def reference_market(case: Case, reference: Result | None) -> dict[str, Array]:
    """The price, grid CFE and grid emissions of the grid with no buyer, snapshots by buyers."""
    if reference is None:
        return {}
    assert case.connections is not None
    buses = case.connections.buses.unique()
    hourly, stamps = reference.tables["hourly"], case.clock.stamps
    if hourly["step"].max() >= len(stamps):  # the case is one of the network's years
        hourly = hourly[hourly["interval_start"].between(stamps[0], stamps[-1])]
    by_bus = _market_series(hourly, "bus", buses)
    means = {name: case.connections.mean(values, buses) for name, values in by_bus.items()}
    return means | {"grid_cfe": case.connections.grid_cfe(by_bus["grid_cfe"], buses)}


def design_market(case: Case, design: Result) -> dict[str, Array]:
    """The same, as the least-cost portfolio has left them."""
    return _market_series(design.tables["hourly"], "buyer", case.names)


def budget_around(design: Result, params: CfeParameters) -> float:
    """The most that an explored portfolio may cost, with its penalties."""
    assert params.explore is not None
    buyers = design.tables["buyers"]
    penalty = (params.shortfall_penalty or 0) * buyers["shortfall_mwh"].sum()
    least = float(buyers["buyer_cost"].sum() + penalty)
    return least + params.explore.slack * abs(least)


def _market_series(hourly: pd.DataFrame, key: str, wanted: pd.Index) -> dict[str, Array]:
    """Snapshots by `wanted`, whatever the order of the stored rows."""
    rows = hourly[hourly[key].isin(wanted)]
    order = np.lexsort((wanted.get_indexer(rows[key]), rows["step"].to_numpy()))
    columns = {
        "price": "price",
        "grid_cfe": "grid_cfe",
        "grid_emissions": "grid_emissions_t_per_mwh",
    }
    return {
        name: rows[column].to_numpy(float)[order].reshape(-1, len(wanted))
        for name, column in columns.items()
    }


def _with_emission_weights(case: Case, reference: Result | None) -> Case:
    """The reference's emissions, not the solved grid's, so all kinds of matching share weights."""
    mean = case.market(reference_market(case, reference)).get("grid_emissions")
    if mean is not None:
        rate = case.market({"marginal_emissions": mean})["marginal_emissions"]
        case = replace(case, given={**case.given, "marginal_emissions": rate})
    for name, weight in zip(case.buyers, case.emission_weight.T, strict=True):
        if (
            case.buyers[name].matching == "emissions"
            and "marginal_emissions" in case.given
            and not weight.any()
        ):
            warn(f"The load of {name} causes no emissions, so matching=emissions asks for nothing.")
    return case


def _within_potential(case: Case, params: CfeParameters, steps: Mapping[str, Result]) -> Case:
    """A grid that invests vies with the buyers for a potential. Any other has had its pick."""
    vies = params.market == "coupled" and params.grid_invests and params.explore is None

    def limited(part: str, units: Units) -> Units:
        in_grid = replace(units, table=units.table.set_index("technology"))
        taken = capacities_of(in_grid, part, steps["reference"].tables["capacity"], "capacity_mw")
        left = units["grid_potential_mw"] - (units["grid_least_mw"] if vies else taken)
        if (
            params.explore is not None
        ):  # the optimum's grid may have left more than the reference does
            built = steps["design"].tables["capacity"].groupby(["component", "technology"])
            total = built["capacity_mw"].sum().reset_index()
            left = np.maximum(left, capacities_of(in_grid, part, total, "capacity_mw"))
        own = units["p_nom_max_cfe"]
        potential = np.where(np.isnan(own), np.where(left > 1e-3, left, 0.0), own)
        most = np.maximum(np.minimum(units["p_nom_max"], potential), units["p_nom_min"])
        shared = np.isnan(own) & vies
        return units.assign(potential_mw=potential, p_nom_max=most, shares_with_grid=shared)

    return replace(case, candidates=case.candidates.with_each(limited, PARTS))


def with_portfolio(case: Case, chosen: pd.DataFrame) -> Case:
    """`chosen` has the sizes, as the table `capacity` does."""
    chosen = chosen.assign(technology=chosen["buyer"] + "/" + chosen["technology"])
    offered = [name for part in PARTS for name in getattr(case.candidates, part).names]
    built = chosen["technology"][chosen["capacity_mw"] > 0]
    if lost := sorted(set(built) - set(offered)):
        message = f"The replay's network does not offer {', '.join(lost)}, which the portfolio has."
        raise NoOptimumError(Status.FAILED, message)

    sizes = ("energy_mwh", "charge_mw")

    def fixed(part: str, units: Units) -> Units:
        capacity = capacities_of(units, part, chosen, "capacity_mw")
        if part == "storage_units":
            energy, charge = (capacities_of(units, part, chosen, size) for size in sizes)
            charge = np.where(has_own_charger(units), charge, 0.0)
            units = units.assign(
                e_nom_min=energy, e_nom_max=energy, charge_nom_min=charge, charge_nom_max=charge
            )
        return units.assign(p_nom_min=capacity, p_nom_max=capacity, potential_mw=np.inf)

    return replace(case, candidates=case.candidates.with_each(fixed, PARTS))
