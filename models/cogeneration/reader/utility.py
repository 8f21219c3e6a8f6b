"""Reads and checks the tables of one utility."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wattsweep.models.cogeneration.parameters import LoadOptions
from wattsweep.models.cogeneration.reader.demand import (
    DEMAND_SCHEMAS,
    Array,
    Demand,
    demand_from_tables,
)
from wattsweep.models.cogeneration.reader.loads import STOCK_SCHEMA, demand_from_loads
from wattsweep.models.errors import Problems
from wattsweep.models.inputs.arrays import YEAR, refuse_unknown, to_grid
from wattsweep.models.inputs.dataset import Dataset
from wattsweep.models.inputs.tables import Field, Table
from wattsweep.models.notes import note_reading, warn

EQUIPMENT = ("cogenerator", "boiler", "electric_chiller", "absorption_chiller", "thermal_storage")

_TECHNOLOGY = Field("technology", "text")
_SCHEMAS = {
    "central": [
        replace(_TECHNOLOGY, unique=True),
        Field("existing_mw", minimum=0),
        Field("availability", minimum=0, maximum=1),
        Field("maintenance_hours", minimum=0, maximum=8760),
    ],
    "costs": [
        _TECHNOLOGY,
        YEAR,
        Field("capacity_cost", minimum=0),
        Field("operating_cost", minimum=0),
    ],
    "dispersed": [Field("subsector", "text"), _TECHNOLOGY, Field("existing_capacity", minimum=0)],
    "fuel_use": [
        replace(_TECHNOLOGY, unique=True),
        Field("fuel", "text"),
        Field("fuel_mwh_per_mwh", minimum=0),
    ],
    "fuel_prices": [
        Field("path", "text"),
        Field("fuel", "text"),
        YEAR,
        Field("price_per_mwh", minimum=0),
    ],
}
_FUEL_TABLES = ("fuel_use", "fuel_prices")


@dataclass(frozen=True)
class Utility:
    """Costs are by technology and year: first the central ones, then `EQUIPMENT`."""

    demand: Demand
    central: tuple[str, ...]
    existing_central_mw: Array
    availability: Array
    maintenance_hours: Array
    existing_dispersed: Array
    """By equipment and subsector, in MW; storage in MWh."""
    capacity_cost: Array
    operating_cost: Array
    fuel_cost: Mapping[str, Array]
    """Per MWh of output, for each fuel price path."""


def read_utility(files: Mapping[str, Path], options: LoadOptions) -> Utility:
    dataset = Dataset(files, options)
    has_fuel = any(name in dataset for name in _FUEL_TABLES)
    from_loads = "loads" in dataset
    tables = dataset.read(
        {**_SCHEMAS, **({"building_stock": STOCK_SCHEMA} if from_loads else DEMAND_SCHEMAS)},
        optional=["dispersed", *(() if has_fuel else _FUEL_TABLES)],
        reserved={"technology": EQUIPMENT},
    )
    if from_loads:
        demand = demand_from_loads(dataset, tables["building_stock"], options)
    else:
        demand = demand_from_tables(tables)

    plant = tables["central"].frame.sort_values("technology")
    problems = Problems()
    for line, name in plant["technology"][plant["technology"].isin(EQUIPMENT)].items():
        place = tables["central"].place(line, "technology")
        problems.add(f"{place}: {name} is the name of dispersed equipment. Choose another.")
    problems.raise_any()

    technologies, years = [*plant["technology"], *EQUIPMENT], list(demand.years)
    existing = np.zeros((len(EQUIPMENT), len(demand.subsectors)))
    with problems.gathered():
        # Utilities share a table of costs, so it may list plant that this one does not have.
        axes: dict[str, list[Any]] = {"technology": technologies, "year": years}
        costs = to_grid(tables["costs"], axes, surplus=axes)
    with problems.gathered():
        if "dispersed" in tables:
            owners = {"technology": EQUIPMENT, "subsector": demand.subsectors}
            existing = to_grid(tables["dispersed"], owners, fill=0)["existing_capacity"]
    with problems.gathered():
        fuel_cost = _fuel_cost(tables, technologies, years) if has_fuel else {}
    problems.raise_any()

    if unused := sorted(set(tables["costs"].frame["technology"]) - set(technologies)):
        warn(f"{tables['costs'].origin}: not used, since not in central: {', '.join(unused)}.")
    note_reading(
        f"{tables['central'].origin}: {plant['existing_mw'].sum():,.0f} MW of central plant; "
        f"{len(demand.subsectors)} subsectors, {len(demand.day_types)} day types, years "
        f"{', '.join(map(str, years))}; demand up to {demand.electric_mw.max():,.0f} MW "
        "without chillers."
    )
    return Utility(
        demand=demand,
        central=tuple(plant["technology"]),
        existing_central_mw=plant["existing_mw"].to_numpy(),
        availability=plant["availability"].to_numpy(),
        maintenance_hours=plant["maintenance_hours"].to_numpy(),
        existing_dispersed=existing,
        fuel_cost=fuel_cost,
        **costs,
    )


def _fuel_cost(
    tables: Mapping[str, Table], technologies: list[str], years: list[int]
) -> dict[str, Array]:
    use, prices = (tables[name] for name in _FUEL_TABLES)
    problems = Problems()
    refuse_unknown(use, "technology", sorted(set(tables["costs"].frame["technology"])), problems)
    refuse_unknown(use, "fuel", sorted(set(prices.frame["fuel"])), problems)
    problems.raise_any()
    fuels, paths = sorted(set(use.frame["fuel"])), sorted(set(prices.frame["path"]))
    burnt = to_grid(
        use, {"technology": technologies, "fuel": fuels}, fill=0, surplus=["technology"]
    )
    price = to_grid(prices, {"path": paths, "fuel": fuels, "year": years}, surplus=["fuel", "year"])
    return dict(zip(paths, burnt["fuel_mwh_per_mwh"] @ price["price_per_mwh"], strict=True))
