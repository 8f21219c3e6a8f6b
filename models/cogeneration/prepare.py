"""Applies a scenario's parameters to the utility's tables."""

from dataclasses import dataclass, replace

from wattsweep.models import finance
from wattsweep.models.cogeneration.parameters import CogenerationParameters
from wattsweep.models.cogeneration.reader.demand import Array, Demand
from wattsweep.models.cogeneration.reader.utility import EQUIPMENT, Utility
from wattsweep.models.errors import InputError, suggest
from wattsweep.models.interface import Inputs

COGENERATOR = EQUIPMENT.index("cogenerator")


@dataclass(frozen=True)
class Case:
    """Costs are undiscounted, by technology and year, in the order of `Utility`."""

    params: CogenerationParameters
    utility: Utility
    demand: Demand
    discount: Array
    capacity_cost: Array
    operating_cost: Array
    existing_dispersed: Array


def check_parameters(params: CogenerationParameters, inputs: Inputs) -> None:
    paths = list(inputs["utility"].fuel_cost)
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
    return Case(
        params=params,
        utility=utility,
        demand=replace(
            demand,
            electric_mw=factor * demand.electric_mw,
            heating_mw=factor * demand.heating_mw,
            cooling_mw=factor * demand.cooling_mw,
        ),
        discount=finance.discount_factors(params.discount_rate, demand.years, base_year),
        capacity_cost=capacity_cost,
        operating_cost=operating_cost,
        existing_dispersed=existing,
    )
