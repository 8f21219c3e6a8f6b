"""The linear programme, for technology t and listed year y: new capacity N, capacity K, in MW."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from wattsweep.models import finance
from wattsweep.models.expansion.prepare import Scenario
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


def shape_and_numbers(scenario: Scenario) -> tuple[Shape, Numbers]:
    system = scenario.system
    burning_cost = scenario.fuel_cost_per_mw_year + scenario.carbon_cost_per_mw_year
    numbers = {
        "building_cost": scenario.discount * (scenario.capex_per_mw - scenario.salvage_per_mw),
        "running_cost": scenario.weight * (system.fixed_om_per_mw_year + burning_cost),
        "idle_saving": scenario.weight * burning_cost,
        "existing_change": np.diff(scenario.existing_mw, prepend=0),
        "output": system.output_per_mw,
        "emissions": system.emissions_t_per_mw_year,
        "demand": scenario.demand_avg_mw,
        "emission_limit": scenario.emission_limit_t,
        "growth_limit": scenario.growth_limit_mw,
        "max_capacity": system.max_capacity_mw,
    }
    shape = Shape(
        system.technologies,
        tuple(system.years.tolist()),
        tuple(system.lifetime_years.tolist()),
        tuple(np.isfinite(numbers[name]).tobytes() for name in _CEILINGS),
        scenario.allow_idle,
    )
    return shape, numbers


def build(shape: Shape, numbers: Numbers) -> linopy.Model:
    """minimise  sum_ty building_cost N + running_cost K,  both discounted."""
    technology = pd.Index(shape.technologies, name="technology")
    year = pd.Index(shape.years, name="year")

    def given(name: str, *axes: pd.Index) -> xr.DataArray:
        return xr.DataArray(numbers[name], axes or (technology, year))

    lp = new_lp()
    new = lp.add_variables(lower=0, coords=[technology, year], name="new")
    capacity = lp.add_variables(lower=0, coords=[technology, year], name="capacity")
    cost = (given("building_cost") * new).sum() + (given("running_cost") * capacity).sum()
    carry_capacity_over(lp, shape, given("existing_change"))

    running = capacity.to_linexpr()
    if shape.allow_idle:
        # 0 <= idle <= K.  Supply, fuel and emissions then follow K - idle.
        idle = lp.add_variables(lower=0, coords=[technology, year], name="idle")
        lp.add_constraints(idle - capacity <= 0, name="idle_within_capacity")
        running = running - idle
        cost = cost - (given("idle_saving") * idle).sum()
    lp.add_objective(cost)

    # sum_t efficiency * capacity_factor * K >= demand.  Capacity is on the fuel side.
    supply = (running * given("output", technology)).sum("technology")
    lp.add_constraints(supply >= given("demand", year), name="demand")

    # sum_t emissions * K <= limit.
    emitted = (running * given("emissions", technology)).sum("technology")
    # K <= growth_base * (1 + rate)^(y - base_year)  and  K <= max_capacity.  They are rows, not
    # bounds, so that each has a shadow price and a name when it is part of a conflict.
    ceilings: dict[str, tuple[linopy.LinearExpression, xr.DataArray]] = {
        "emission_limit": (emitted, given("emission_limit", year)),
        "growth_limit": (capacity.to_linexpr(), given("growth_limit")),
        "max_capacity": (capacity.to_linexpr(), given("max_capacity")),
    }
    for name, limited in zip(_CEILINGS, shape.limited, strict=True):
        amount, limit = ceilings[name]
        applies = limit.copy(data=np.frombuffer(limited, bool).reshape(limit.shape))
        lp.add_constraints(amount <= limit.where(applies, 0), name=name, mask=applies)
    return lp


def carry_capacity_over(lp: linopy.Model, shape: Shape, existing_change: xr.DataArray) -> None:
    """K[y] = existing[y] + sum of N[v] with 0 <= y - v < lifetime.

    Written as the change since the year before, a row has about four terms, not one per vintage.
    """
    new, capacity = lp.variables["new"], lp.variables["capacity"]
    standing = finance.in_service(shape.years, shape.years, shape.lifetime_years).astype(float)
    change = xr.DataArray(
        np.diff(standing, axis=1, prepend=0),
        {**existing_change.coords, "vintage": list(shape.years)},
        ("technology", "year", "vintage"),
    )
    built_less_retired = (change * new.rename(year="vintage")).sum("vintage")
    before = capacity.to_linexpr().shift(year=1).fillna(0)
    lp.add_constraints(capacity - before - built_less_retired == existing_change, name="vintages")
