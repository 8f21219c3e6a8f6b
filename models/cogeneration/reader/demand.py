"""Demand for power, heat and cooling on a few typical days, and its tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wattsweep.models.errors import Problems
from wattsweep.models.inputs.arrays import YEAR, to_grid
from wattsweep.models.inputs.tables import Field, Table

Array = NDArray[np.float64]
HOURS = 24

_WHEN = [YEAR, Field("day_type", "text"), Field("hour", "integer", minimum=0, maximum=HOURS)]
DEMAND_SCHEMAS = {
    "day_types": [
        Field("day_type", "text", unique=True),
        Field("days", minimum=0),
        Field("peak", "flag", default=False),
    ],
    "electric_demand": [*_WHEN, Field("electric_mw", minimum=0)],
    "thermal_demand": [
        *_WHEN,
        Field("subsector", "text"),
        Field("heating_mw", minimum=0),
        Field("cooling_mw", minimum=0),
    ],
}


@dataclass(frozen=True)
class Demand:
    years: tuple[int, ...]
    subsectors: tuple[str, ...]
    day_types: tuple[str, ...]
    days: Array
    peak: NDArray[np.bool_]
    electric_mw: Array
    """By year, day type and hour; without the subsectors' chillers."""
    heating_mw: Array
    """By subsector, year, day type and hour, as is cooling."""
    cooling_mw: Array


def demand_from_tables(tables: Mapping[str, Table]) -> Demand:
    calendar, electric, thermal = (tables[name] for name in DEMAND_SCHEMAS)
    day_types = calendar.frame.sort_values("day_type")
    years = sorted({*electric.frame["year"].tolist(), *thermal.frame["year"].tolist()})
    subsectors = sorted(set(thermal.frame["subsector"]))
    when = {"year": years, "day_type": list(day_types["day_type"])}

    problems = Problems()
    days = day_types["days"].sum()
    if not 365 - 1e-3 <= days <= 366 + 1e-3:
        lines = calendar.frame.index
        problems.add(
            f"{calendar.place(lines[0], 'days')}: from here to line {lines[-1]} the day types add "
            f"up to {days:g} days. Make them a year, of 365 or 366."
        )
    with problems.gathered():
        grids = to_grid(electric, when | {"hour": _hours(electric)})
    with problems.gathered():
        thermal_grids = to_grid(thermal, {"subsector": subsectors, **when, "hour": _hours(thermal)})
    problems.raise_any()
    return Demand(
        tuple(years),
        tuple(subsectors),
        tuple(day_types["day_type"]),
        day_types["days"].to_numpy(),
        day_types["peak"].to_numpy(bool),
        **grids,
        **thermal_grids,
    )


def _hours(table: Table) -> list[int]:
    """Hours are numbered by their start, 0 to 23, or by their end, 1 to 24."""
    hours = table.frame["hour"]
    first = int((hours == HOURS).sum() > (hours == 0).sum())
    return list(range(first, first + HOURS))
