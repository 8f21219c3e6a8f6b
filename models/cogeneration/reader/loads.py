"""Scales the hourly loads of single buildings up to a utility's demand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.cogeneration.parameters import LoadOptions
from wattsweep.models.cogeneration.reader.day_types import derive_day_types
from wattsweep.models.cogeneration.reader.demand import HOURS, Demand
from wattsweep.models.errors import Problems
from wattsweep.models.inputs.arrays import YEAR, refuse_unknown, to_grid
from wattsweep.models.inputs.dataset import Dataset
from wattsweep.models.inputs.options import FileOptions, Layout
from wattsweep.models.inputs.series import read_series_by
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
    loads = _read_loads(dataset, options)
    stock = stock.spelled_like(loads, "building")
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

    stamps = loads[buildings[0]].index
    dates = stamps[::HOURS].normalize()
    mw = np.array([loads[name].to_numpy().T for name in buildings])
    # A year that starts after midnight has its first day filled up from its last.
    by_day = np.roll(mw, stamps[0].hour, axis=-1).reshape(*mw.shape[:2], len(dates), HOURS)
    electric, chillers, space, water = np.einsum("syb,bldh->lsydh", counts, by_day)
    return derive_day_types(
        dates,
        years,
        subsectors,
        electric_mw=electric.sum(axis=0) - chillers[1:].sum(axis=0),
        heating_mw=(space + water)[1:] * options.loads_boiler_efficiency,
        cooling_mw=chillers[1:] * options.loads_chiller_cop,
        chiller_cop=options.loads_chiller_cop,
        summer_heat_peaks=options.loads_summer_heat == "peak",
    )


def _read_loads(dataset: Dataset, options: LoadOptions) -> dict[str, pd.DataFrame]:
    """Each building's hourly loads, in MW, over one and the same year."""
    path, sheet = dataset.locate("loads")
    layout = options.loads_layout or Layout()
    layout = layout.subset(Layout, sheet=layout.sheet or sheet)
    reading = options.subset(FileOptions, name="loads", layout=layout)
    series = read_series_by(path, reading, "building", "power", _LOADS, minimum=0)
    loads = {name: each.hourly()[list(_LOADS)] for name, each in series.items()}
    problems = Problems()
    first = next(iter(loads))
    for name, frame in loads.items():
        place, stamps = f"{series[name].origin}, building {name}", frame.index
        period = f"{stamps[0]:%Y-%m-%d %H:%M} to {stamps[-1]:%Y-%m-%d %H:%M}"
        if series[name].step_hours > 1:
            problems.add(f"{place}: steps longer than an hour hide the peaks. Give hourly loads.")
        if len(frame) not in (365 * HOURS, 366 * HOURS):
            problems.add(f"{place}: {period} is {len(frame):,} hours. Give one whole year.")
        elif not stamps.equals(loads[first].index):
            problems.add(f"{place}: {period} is not the period of {first}. Give all the same year.")
        total, chillers = frame.to_numpy().T[:2]
        if (beyond := chillers > total * (1 + 1e-6)).any():
            problems.add(
                f"{place}: at {stamps[beyond.argmax()]:%Y-%m-%d %H:%M}, {_LOADS[1]} is above "
                f"{_LOADS[0]}. Include the chillers in the total."
            )
    problems.raise_any()
    return loads
