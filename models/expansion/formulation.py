"""The linear programme, for technology t and listed year y: new capacity N, capacity K, in MW."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable

from wattsweep.models import finance
from wattsweep.models.expansion.prepare import Case
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.template import Numbers

LIMITS = {
    "demand": "the {year} demand",
    "emission_limit": "the {year} emission limit",
    "growth_limit": "the {year} growth limit of {technology}",
    "max_capacity": "the {year} maximum capacity of {technology}",
}
_CEILINGS = ("emission_limit", "growth_limit", "max_capacity")


@dataclass(frozen=True)
class Shape:
    """What decides the rows, columns and terms of the programme."""

    technologies: tuple[str, ...]
    years: tuple[int, ...]
    lifetime_years: tuple[float, ...]
    limited: tuple[bytes, ...]
    """For each of `_CEILINGS`, where it is finite."""
    allow_idle: bool


@dataclass(frozen=True)
class Ceiling:
    """An upper limit, and where there is one."""

    limit: xr.DataArray
    applies: xr.DataArray


def shape_and_numbers(case: Case) -> tuple[Shape, Numbers]:
    system = case.system
    burning_cost = case.fuel_cost_per_mw_year + case.carbon_cost_per_mw_year
    numbers = {
        "building_cost": case.discount * (case.capex_per_mw - case.salvage_per_mw),
        "running_cost": case.weight * (system.fixed_om_per_mw_year + burning_cost),
        "idle_saving": case.weight * burning_cost,
        "existing_change": np.diff(case.existing_mw, prepend=0),
        "output": system.output_per_mw,
        "emissions": system.emissions_t_per_mw_year,
        "demand": case.demand_avg_mw,
        "emission_limit": case.emission_limit_t,
        "growth_limit": case.growth_limit_mw,
        "max_capacity": system.max_capacity_mw,
    }
    shape = Shape(
        system.technologies,
        tuple(system.years.tolist()),
        tuple(system.lifetime_years.tolist()),
        tuple(np.isfinite(numbers[name]).tobytes() for name in _CEILINGS),
        case.allow_idle,
    )
    return shape, numbers


def build_lp(shape: Shape, numbers: Numbers) -> linopy.Model:
    """minimise  sum_ty building_cost N + running_cost K,  both discounted."""
    technology = pd.Index(shape.technologies, name="technology")
    year = pd.Index(shape.years, name="year")

    def given(name: str, *axes: pd.Index) -> xr.DataArray:
        return xr.DataArray(numbers[name], axes or (technology, year))

    lp = new_lp()
    new = lp.add_variables(lower=0, coords=[technology, year], name="new")
    capacity = lp.add_variables(lower=0, coords=[technology, year], name="capacity")
    cost = (given("building_cost") * new).sum() + (given("running_cost") * capacity).sum()
    carry_capacity_over(lp, new, capacity, _vintage_change(shape), given("existing_change"))

    running = capacity.to_linexpr()
    if shape.allow_idle:
        idle = lp.add_variables(lower=0, coords=[technology, year], name="idle")
        limit_idle_plant(lp, idle, capacity)
        running = running - idle
        cost = cost - (given("idle_saving") * idle).sum()
    lp.add_objective(cost)

    def ceiling(name: str, *axes: pd.Index) -> Ceiling:
        limit, finite = given(name, *axes), shape.limited[_CEILINGS.index(name)]
        applies = limit.copy(data=np.frombuffer(finite, bool).reshape(limit.shape))
        return Ceiling(limit.where(applies, 0), applies)

    meet_demand(lp, running, given("output", technology), given("demand", year))
    limit_emissions(lp, running, given("emissions", technology), ceiling("emission_limit", year))
    limit_growth(lp, capacity, ceiling("growth_limit"))
    limit_capacity(lp, capacity, ceiling("max_capacity"))
    return lp


def carry_capacity_over(
    lp: linopy.Model,
    new: Variable,
    capacity: Variable,
    vintage_change: xr.DataArray,
    existing_change: xr.DataArray,
) -> None:
    """K_y = existing_y + sum of N_v with 0 <= y - v < lifetime.

    Written as the change since the year before, a row has about four terms, not one per vintage.
    """
    built_less_retired = (vintage_change * _by_vintage(new)).sum("vintage")
    growth = capacity - _year_before(capacity)
    lp.add_constraints(growth - built_less_retired == existing_change, name="vintages")


def limit_idle_plant(lp: linopy.Model, idle: Variable, capacity: Variable) -> None:
    """idle <= K.  Supply, fuel and emissions then follow the running capacity, K - idle."""
    lp.add_constraints(idle - capacity <= 0, name="idle_within_capacity")


def meet_demand(
    lp: linopy.Model, running: LinearExpression, output_per_mw: xr.DataArray, demand: xr.DataArray
) -> None:
    """sum_t efficiency * capacity_factor * running >= demand.  Capacity is on the fuel side."""
    lp.add_constraints((running * output_per_mw).sum("technology") >= demand, name="demand")


def limit_emissions(
    lp: linopy.Model, running: LinearExpression, emissions_per_mw: xr.DataArray, most: Ceiling
) -> None:
    """sum_t emissions * running <= emission_limit."""
    emitted = (running * emissions_per_mw).sum("technology")
    lp.add_constraints(emitted <= most.limit, name="emission_limit", mask=most.applies)


def limit_growth(lp: linopy.Model, capacity: Variable, most: Ceiling) -> None:
    """K_y <= growth_base * (1 + growth_rate)^(y - base_year).

    A row and not a bound, so that it has a shadow price, and a name when it is part of a conflict.
    """
    lp.add_constraints(capacity <= most.limit, name="growth_limit", mask=most.applies)


def limit_capacity(lp: linopy.Model, capacity: Variable, most: Ceiling) -> None:
    """K <= max_capacity.  A row and not a bound, as in `limit_growth`."""
    lp.add_constraints(capacity <= most.limit, name="max_capacity", mask=most.applies)


def _vintage_change(shape: Shape) -> xr.DataArray:
    """1 in the year in which a vintage enters service, and -1 in the year in which it has left."""
    standing = finance.in_service(shape.years, shape.years, shape.lifetime_years).astype(float)
    years = list(shape.years)
    return xr.DataArray(
        np.diff(standing, axis=1, prepend=0),
        {"technology": list(shape.technologies), "year": years, "vintage": years},
        ("technology", "year", "vintage"),
    )


def _by_vintage(new: Variable) -> Variable:
    return new.rename(year="vintage")


def _year_before(capacity: Variable) -> LinearExpression:
    return capacity.to_linexpr().shift(year=1).fillna(0)
