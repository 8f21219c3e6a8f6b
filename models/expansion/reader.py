"""Reads and checks the tables of a power system to be expanded."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wattsweep.models.errors import Problems
from wattsweep.models.inputs.arrays import YEAR, refuse_unknown, to_grid
from wattsweep.models.inputs.dataset import Dataset
from wattsweep.models.inputs.options import TableOptions
from wattsweep.models.inputs.tables import Field, Table
from wattsweep.models.notes import note_reading

Array = NDArray[np.float64]

_SCHEMAS = {
    "technologies": [
        Field("technology", "text", unique=True),
        Field("existing_mw", minimum=0),
        Field("lifetime_years", minimum=1),
        Field("efficiency", minimum=0, maximum=1),
        Field("capacity_factor", minimum=0, maximum=1),
        Field("emissions_t_per_mw_year"),
        Field("growth_rate", default=np.nan, minimum=-1),
        Field("growth_base_mw", default=np.nan, minimum=0),
    ],
    "costs": [
        Field("technology", "text"),
        YEAR,
        Field("capex_per_mw", minimum=0),
        Field("fixed_om_per_mw_year", minimum=0),
        Field("fuel_cost_per_mw_year"),
        Field("max_capacity_mw", default=np.inf, minimum=0, infinite=True),
    ],
    "years": [
        replace(YEAR, unique=True),
        Field("demand_avg_mw", minimum=0),
        Field("emission_limit_t", default=np.inf, infinite=True),
        Field("carbon_price_per_t", default=0.0, minimum=0),
    ],
    "retirements": [Field("technology", "text"), YEAR, Field("retired_mw", minimum=0)],
}


@dataclass(frozen=True)
class System:
    """Sorted by technology and year, so that the order of rows cannot change a result."""

    technologies: tuple[str, ...]
    years: NDArray[np.int64]

    # By technology.
    existing_mw: Array
    lifetime_years: Array
    output_per_mw: Array
    emissions_t_per_mw_year: Array
    growth_rate: Array
    """NaN where growth is free."""
    growth_base_mw: Array
    scheduled_mw: Array
    """The existing capacity that has a retirement year."""

    # By technology and year.
    retired_so_far_mw: Array
    capex_per_mw: Array
    fixed_om_per_mw_year: Array
    fuel_cost_per_mw_year: Array
    max_capacity_mw: Array

    # By year.
    demand_avg_mw: Array
    emission_limit_t: Array
    carbon_price_per_t: Array


def read_system(files: Mapping[str, Path], options: TableOptions) -> System:
    tables = Dataset(files, options).read(_SCHEMAS, optional=["retirements"])
    plant = tables["technologies"].frame.sort_values("technology")
    periods = tables["years"].frame.sort_values("year")
    technologies, years = tuple(plant["technology"]), periods["year"].to_numpy(np.int64)
    existing_mw = plant["existing_mw"].to_numpy()

    problems = Problems()
    with problems.gathered():
        axes = {"technology": technologies, "year": years.tolist()}
        costs = to_grid(tables["costs"], axes, surplus=["year"])
    scheduled_mw = np.zeros(len(technologies))
    retired_so_far_mw = np.zeros((len(technologies), len(years)))
    if schedule := tables.get("retirements"):
        refuse_unknown(schedule, "technology", technologies, problems)
        for at, name in enumerate(technologies):
            rows = schedule.frame[schedule.frame["technology"] == name]
            retired_mw = rows["retired_mw"].to_numpy()
            scheduled_mw[at] = retired_mw.sum()
            retired_so_far_mw[at] = (years[:, None] >= rows["year"].to_numpy()) @ retired_mw
            if scheduled_mw[at] > existing_mw[at] * (1 + 1e-9):
                problems.add(
                    f"{schedule.place(rows.index[-1], 'retired_mw')}: {scheduled_mw[at]:g} MW of "
                    f"{name} retire in all, but {existing_mw[at]:g} MW exist. Retire no more."
                )
    _refuse_growth_from_nothing(tables["technologies"], problems)
    problems.raise_any()

    note_reading(
        f"{tables['costs'].origin}: {len(technologies)} technologies in {len(years)} years, "
        f"{years[0]} to {years[-1]}; {existing_mw.sum():,.0f} MW exist."
    )
    return System(
        technologies=technologies,
        years=years,
        existing_mw=existing_mw,
        lifetime_years=plant["lifetime_years"].to_numpy(),
        output_per_mw=(plant["efficiency"] * plant["capacity_factor"]).to_numpy(),
        emissions_t_per_mw_year=plant["emissions_t_per_mw_year"].to_numpy(),
        growth_rate=plant["growth_rate"].to_numpy(),
        growth_base_mw=plant["growth_base_mw"].fillna(plant["existing_mw"]).to_numpy(),
        scheduled_mw=scheduled_mw,
        retired_so_far_mw=retired_so_far_mw,
        demand_avg_mw=periods["demand_avg_mw"].to_numpy(),
        emission_limit_t=periods["emission_limit_t"].to_numpy(),
        carbon_price_per_t=periods["carbon_price_per_t"].to_numpy(),
        **costs,
    )


def _refuse_growth_from_nothing(table: Table, problems: Problems) -> None:
    for row in table.frame[table.frame["growth_rate"] > 0].itertuples():
        if row.existing_mw == 0 and np.isnan(row.growth_base_mw):
            problems.add(
                f"{table.place(row.Index, 'growth_rate')}: {row.technology} grows from 0 MW, so "
                "none could ever be built. Give it a growth_base_mw, which is 0 if that is meant."
            )
