"""The linear programme: central technology n, subsector s, year y, day type d, hour h."""

from collections.abc import Mapping
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from wattsweep.models import finance
from wattsweep.models.cogeneration.prepare import COGENERATOR, Case
from wattsweep.models.cogeneration.reader.demand import HOURS
from wattsweep.models.cogeneration.reader.utility import EQUIPMENT
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.template import Numbers

LIMITS = {
    "power": "the {year} electric demand of {day_type}, hour {hour}",
    "reserve": "the {year} reserve requirement of {day_type}, hour {hour}",
}

_WHEN = ("year", "day_type", "hour")
_OWNED = ("equipment", "subsector")
_AXES = {
    "central_building_cost": ("central", "year"),
    "central_running_cost": ("central", "year", "day_type"),
    "central_existing": ("central", "year"),
    "dispersed_building_cost": ("equipment", "year"),
    "dispersed_running_cost": ("equipment", "year", "day_type"),
    "dispersed_existing": (*_OWNED, "year"),
    "most_added": ("equipment",),
    "availability": ("central",),
    "maintenance_hours": ("central",),
    "hours_a_year": ("day_type",),
    "electric": _WHEN,
    "reserve_for_electric": _WHEN,
    "heating": ("subsector", *_WHEN),
    "cooling": ("subsector", *_WHEN),
}
Given = Mapping[str, xr.DataArray]


@dataclass(frozen=True)
class Shape:
    """What decides the rows, columns and terms of the programme."""

    central: tuple[str, ...]
    subsectors: tuple[str, ...]
    years: tuple[int, ...]
    day_types: tuple[str, ...]
    peak: tuple[bool, ...]


def shape_and_numbers(case: Case) -> tuple[Shape, Numbers]:
    params, utility, demand = case.params, case.utility, case.demand
    split = len(utility.central)
    # An addition pays the capacity cost of its own year and of every later one.
    standing = finance.in_service(demand.years, demand.years, np.inf)
    building_cost = (case.discount * case.capacity_cost) @ standing
    running_cost = (case.discount * case.operating_cost)[..., None] * demand.days
    first_year = np.arange(len(demand.years)) == 0
    most_added = np.full(len(EQUIPMENT), np.inf)
    most_added[COGENERATOR] = np.inf if params.allow_cogeneration else 0
    numbers: dict[str, ArrayLike] = {
        "central_building_cost": building_cost[:split],
        "central_running_cost": running_cost[:split],
        "central_existing": utility.existing_central_mw[:, None] * first_year,
        "dispersed_building_cost": building_cost[split:],
        "dispersed_running_cost": running_cost[split:],
        "dispersed_existing": case.existing_dispersed[..., None] * first_year,
        "most_added": most_added,
        "availability": utility.availability,
        "maintenance_hours": utility.maintenance_hours,
        "hours_a_year": HOURS * demand.days,
        "electric": demand.electric_mw,
        "heating": demand.heating_mw,
        "cooling": demand.cooling_mw,
        "reserve_for_electric": (1 + params.reserve_margin) * demand.electric_mw,
        "reserve_per_cooling": (1 + params.reserve_margin) / params.electric_chiller_cop,
        "power_per_cooling": 1 / params.electric_chiller_cop,
        "heat_per_cooling": 1 / params.absorption_chiller_cop,
        "heat_to_power": params.heat_to_power,
        "dispersed_availability": params.dispersed_availability,
        "storage_efficiency": params.storage_efficiency,
    }
    peak = tuple(demand.peak.tolist())
    shape = Shape(utility.central, demand.subsectors, demand.years, demand.day_types, peak)
    return shape, {name: np.asarray(value, dtype=float) for name, value in numbers.items()}


def build_lp(shape: Shape, numbers: Numbers) -> linopy.Model:
    """minimise  sum building_cost * added + sum running_cost * output,  both discounted."""
    labels = {
        "central": shape.central,
        "equipment": EQUIPMENT,
        "subsector": shape.subsectors,
        "year": shape.years,
        "day_type": shape.day_types,
        "hour": range(HOURS),
    }

    def axes(*names: str) -> list[pd.Index]:
        return [pd.Index(labels[name], name=name) for name in names]

    given = {
        name: xr.DataArray(value, axes(*_AXES.get(name, ()))) for name, value in numbers.items()
    }
    lp = new_lp()
    cost = []
    for side, owners in {"central": ("central",), "dispersed": _OWNED}.items():
        most = given["most_added"] if side == "dispersed" else np.inf
        added = lp.add_variables(0, most, axes(*owners, "year"), name=f"{side}_added")
        capacity = lp.add_variables(0, coords=axes(*owners, "year"), name=f"{side}_capacity")
        output = lp.add_variables(0, coords=axes(*owners, *_WHEN), name=f"{side}_output")
        accumulate_capacity(lp, side, capacity, added, given[f"{side}_existing"])
        cost.append((added * given[f"{side}_building_cost"]).sum())
        cost.append((output * given[f"{side}_running_cost"]).sum())
    lp.add_variables(0, coords=axes("central", "year", "day_type"), name="maintenance")
    lp.add_variables(0, coords=axes("subsector", *_WHEN), name="storage_in")
    lp.add_objective(sum(cost[1:], cost[0]))

    meet_power_demand(lp, given)
    meet_cooling_demand(lp, given)
    meet_heat_demand(lp, given)
    limit_central_output(lp, given)
    limit_dispersed_output(lp, given)
    limit_stored_heat(lp, given)
    limit_released_heat(lp, given)
    maintain_plant(lp, given)
    hold_reserve(lp, given, xr.DataArray(np.array(shape.peak), axes("day_type")))
    return lp


def _output(lp: linopy.Model, equipment: str) -> linopy.Variable:
    return lp.variables["dispersed_output"].sel(equipment=equipment, drop=True)


def _capacity(lp: linopy.Model, equipment: str) -> linopy.Variable:
    return lp.variables["dispersed_capacity"].sel(equipment=equipment, drop=True)


def _of_machines(lp: linopy.Model, variable: str) -> linopy.Variable:
    machines = [each for each in EQUIPMENT if each != "thermal_storage"]
    return lp.variables[variable].sel(equipment=machines)


def _year_before(capacity: linopy.Variable) -> linopy.LinearExpression:
    return capacity.to_linexpr().shift(year=1).fillna(0)


def _stored_heat(lp: linopy.Model, given: Given) -> linopy.LinearExpression:
    return lp.variables["storage_in"].sum("hour") * given["storage_efficiency"]


def accumulate_capacity(
    lp: linopy.Model,
    side: str,
    capacity: linopy.Variable,
    added: linopy.Variable,
    existing: xr.DataArray,
) -> None:
    """capacity_y = capacity_(y-1) + added_y,  starting from the existing stock. Nothing retires."""
    lp.add_constraints(capacity - _year_before(capacity) - added == existing, name=f"{side}_stock")


def meet_power_demand(lp: linopy.Model, given: Given) -> None:
    """sum_n central + sum_s cogenerator >= electric + sum_s electric_chiller / COP.

    Power is pooled, while heat and cooling stay in their subsector.
    """
    for_chillers = _output(lp, "electric_chiller") * given["power_per_cooling"]
    dispersed = (_output(lp, "cogenerator") - for_chillers).sum("subsector")
    central = lp.variables["central_output"].sum("central")
    lp.add_constraints(central + dispersed >= given["electric"], name="power")


def meet_cooling_demand(lp: linopy.Model, given: Given) -> None:
    """electric_chiller + absorption_chiller >= cooling."""
    cooled = _output(lp, "electric_chiller") + _output(lp, "absorption_chiller")
    lp.add_constraints(cooled >= given["cooling"], name="cooling")


def meet_heat_demand(lp: linopy.Model, given: Given) -> None:
    """boiler + heat_to_power * cogenerator + out >= heating + in + absorption_chiller / COP.

    Surplus heat is let go.
    """
    cogenerator, boiler, _, absorber, storage_out = (_output(lp, each) for each in EQUIPMENT)
    made = boiler + cogenerator * given["heat_to_power"] + storage_out
    used = lp.variables["storage_in"] + absorber * given["heat_per_cooling"]
    lp.add_constraints(made - used >= given["heating"], name="heat")


def limit_central_output(lp: linopy.Model, given: Given) -> None:
    """output <= availability * (capacity - maintenance)."""
    in_service = lp.variables["central_capacity"] - lp.variables["maintenance"]
    spare = in_service * given["availability"] - lp.variables["central_output"]
    lp.add_constraints(spare >= 0, name="central_limit")


def limit_dispersed_output(lp: linopy.Model, given: Given) -> None:
    """output <= availability * capacity,  for all equipment but storage."""
    available = _of_machines(lp, "dispersed_capacity") * given["dispersed_availability"]
    spare = available - _of_machines(lp, "dispersed_output")
    lp.add_constraints(spare >= 0, name="dispersed_limit")


def limit_stored_heat(lp: linopy.Model, given: Given) -> None:
    """efficiency * sum_h in <= capacity.  The day is a cycle, so its totals suffice."""
    room = _capacity(lp, "thermal_storage")
    lp.add_constraints(_stored_heat(lp, given) - room <= 0, name="storage_size")


def limit_released_heat(lp: linopy.Model, given: Given) -> None:
    """sum_h out <= efficiency * sum_h in."""
    released = _output(lp, "thermal_storage").sum("hour")
    lp.add_constraints(released - _stored_heat(lp, given) <= 0, name="storage_balance")


def maintain_plant(lp: linopy.Model, given: Given) -> None:
    """24 sum_d days * maintenance = maintenance_hours * capacity,  with maintenance in MW out.

    More never pays, so this has the optimum of `>=`, and spare plant is not shown as in repair.
    """
    done = (lp.variables["maintenance"] * given["hours_a_year"]).sum("day_type")
    due = lp.variables["central_capacity"] * given["maintenance_hours"]
    lp.add_constraints(done - due == 0, name="upkeep")


def hold_reserve(lp: linopy.Model, given: Given, peak: xr.DataArray) -> None:
    """In each hour of a peak day:

    sum_n (capacity - maintenance) + sum_s cogenerator capacity
        >= (1 + reserve_margin) * (electric + sum_s electric_chiller / COP)
    """
    central = (lp.variables["central_capacity"] - lp.variables["maintenance"]).sum("central")
    firm = central + _capacity(lp, "cogenerator").sum("subsector")
    for_chillers = (_output(lp, "electric_chiller") * given["reserve_per_cooling"]).sum("subsector")
    lp.add_constraints(
        firm - for_chillers >= given["reserve_for_electric"], name="reserve", mask=peak
    )
