"""Applies a scenario's parameters to the utility's tables."""

from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models import finance
from wattsweep.models.cogeneration.parameters import CogenerationParameters
from wattsweep.models.cogeneration.reader.demand import Array, Demand
from wattsweep.models.cogeneration.reader.utility import EQUIPMENT, Utility
from wattsweep.models.errors import InputError, doubt, suggest
from wattsweep.models.interface import Inputs

COGENERATOR = EQUIPMENT.index("cogenerator")


@dataclass(frozen=True)
class Case:
    """Costs are undiscounted, by technology and year, in the order of `Utility`."""

    params: CogenerationParameters
    utility: Utility
    demand: Demand
    discount: Array
    """What 1 in each listed year adds to the cost."""
    capacity_cost: Array
    operating_cost: Array
    existing_dispersed: Array


def check_parameters(params: CogenerationParameters, inputs: Inputs) -> None:
    demand: Demand = inputs["utility"].demand
    if params.reserve_margin and not demand.peak.any():
        doubt(
            "No day type is a peak day, so the reserve margin would apply to none.",
            "reserve_margin",
            0,
            hint="or mark one as peak in the table day_types",
        )
    if params.weight_periods is None and len(set(np.diff(demand.years))) > 1:
        doubt(
            f"The years {', '.join(map(str, demand.years))} are unevenly spaced, so the plan "
            "depends on whether each counts for all years up to the next, or once.",
            "weight_periods",
            *(True, False),
        )
    _check_fuel_path(params, list(inputs["utility"].fuel_cost))


def _check_fuel_path(params: CogenerationParameters, paths: list[str]) -> None:
    if not paths and (params.fuel_path is not None or params.fuel_price_factor != 1):
        key = "fuel_price_factor" if params.fuel_path is None else "fuel_path"
        raise InputError(
            f"model.{key}: {params.data} has no fuel prices. Add the tables fuel_use and "
            "fuel_prices, or leave it out."
        )
    if params.fuel_path is None and len(paths) > 1:
        raise InputError(
            f"model.fuel_path: the table fuel_prices has {len(paths)} paths. Choose one, or "
            f"sweep them: model.fuel_path={','.join(paths)}"
        )
    if params.fuel_path not in (None, *paths):
        raise InputError(
            f"model.fuel_path: the table fuel_prices has no path {params.fuel_path}. "
            f"{suggest(params.fuel_path, paths)}"
        )


def prepare_case(params: CogenerationParameters, utility: Utility) -> Case:
    demand, factor = utility.demand, params.demand_factor
    capacity_cost = utility.capacity_cost.copy()
    capacity_cost[len(utility.central) + COGENERATOR] *= params.cogenerator_cost_factor
    operating_cost = utility.operating_cost
    if utility.fuel_cost:
        fuel_cost = utility.fuel_cost[params.fuel_path or next(iter(utility.fuel_cost))]
        operating_cost = operating_cost + params.fuel_price_factor * fuel_cost
    existing = utility.existing_dispersed.copy()
    existing[COGENERATOR] *= params.allow_cogeneration
    base_year = params.base_year or demand.years[0]
    lengths = finance.period_lengths(demand.years) if params.weight_periods else 1
    return Case(
        params=params,
        utility=utility,
        demand=replace(
            demand,
            electric_mw=factor * demand.electric_mw,
            heating_mw=factor * demand.heating_mw,
            cooling_mw=factor * demand.cooling_mw,
        ),
        discount=finance.period_weights(params.discount_rate, demand.years, base_year, lengths),
        capacity_cost=capacity_cost,
        operating_cost=operating_cost,
        existing_dispersed=existing,
    )
