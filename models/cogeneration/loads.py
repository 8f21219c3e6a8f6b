"""Scales the hourly loads of single buildings up to a utility's demand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.cogeneration.day_types import derive_day_types
from wattsweep.models.cogeneration.demand import HOURS, Demand
from wattsweep.models.cogeneration.parameters import LoadOptions
from wattsweep.models.errors import Problems
from wattsweep.models.inputs.dataset import Dataset
from wattsweep.models.inputs.grid import YEAR, refuse_unknown, to_grid
from wattsweep.models.inputs.tables import Field, Table

STOCK_SCHEMA = [
    Field("building", "text"),
    Field("subsector", "text", default=""),
    YEAR,
    Field("count", minimum=0),
]
_LOADS = ("electric_total_kw", "cooling_electric_kw", "space_heating_fuel_kw", "hot_water_fuel_kw")


def demand_from_loads(dataset: Dataset, stock: Table, options: LoadOptions) -> Demand:
    """A building with no subsector keeps its own chillers and boilers: it only draws power."""
    loads = _read_loads(dataset)
    problems = Problems()
    refuse_unknown(stock, "building", list(loads), problems)
    subsectors = sorted(set(stock.frame["subsector"]) - {""})
    if not subsectors:
        problems.add(f"{stock.origin}: no building has a subsector. Give at least one a subsector.")
    years = sorted(set(stock.frame["year"].tolist()))
    buildings = sorted(set(stock.frame["building"]))
    counts = np.zeros((1 + len(subsectors), len(years), len(buildings)))
    for at, subsector in enumerate(["", *subsectors]):
        rows = stock.frame[stock.frame["subsector"] == subsector]
        if own := sorted(set(rows["building"])):
            with problems.gathered():
                grid = to_grid(replace(stock, frame=rows), {"year": years, "building": own})
                counts[at][:, np.isin(buildings, own)] = grid["count"]
    problems.raise_any()

    dates = loads[buildings[0]].index[::HOURS]
    kw = np.array([loads[name][list(_LOADS)].to_numpy().T for name in buildings])
    by_day = kw.reshape(len(buildings), len(_LOADS), len(dates), HOURS)
    electric, chillers, space, water = np.einsum("syb,bldh->lsydh", counts, by_day) / 1000
    return derive_day_types(
        dates,
        years,
        subsectors,
        electric_mw=electric.sum(axis=0) - chillers[1:].sum(axis=0),
        heating_mw=(space + water)[1:] * options.loads_boiler_efficiency,
        cooling_mw=chillers[1:] * options.loads_chiller_cop,
        chiller_cop=options.loads_chiller_cop,
    )


def _read_loads(dataset: Dataset) -> dict[str, pd.DataFrame]:
    frame = pd.read_parquet(dataset.locate("loads")[0])
    return {name: rows.set_index("timestamp") for name, rows in frame.groupby("building")}
