"""Writes the bundled example:  python -m wattsweep.models.cogeneration.synthetic

Three invented utilities, in a cold, a mixed and a hot climate. `midland` has hourly building loads;
the other two have the day types derived from theirs, so that both forms of input are shown.
"""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattsweep.models.cogeneration.parameters import EXAMPLE, LoadOptions
from wattsweep.models.cogeneration.reader.demand import HOURS, Demand
from wattsweep.models.cogeneration.reader.loads import STOCK_SCHEMA, demand_from_loads
from wattsweep.models.inputs.dataset import Dataset
from wattsweep.models.tidy import labels, tidy

_YEARS = (2030, 2040)
_STAMPS = pd.date_range("2023-01-01", "2023-12-31 23:00", freq="h", unit="us")
_SEED = 83


class _Building(NamedTuple):
    subsector: str
    number: int
    busy_hours: tuple[int, int]
    closed_at_weekends: bool
    base_kw: float
    busy_kw: float
    chiller_kw_per_degree: float
    boiler_kw_per_degree: float
    hot_water_kw: float


_BUILDINGS = {
    "apartments": _Building("multifamily", 300, (17, 23), False, 220, 160, 14, 22, 110),
    "hospital": _Building("hospitals_hotels", 90, (7, 20), False, 650, 300, 36, 38, 330),
    "office": _Building("offices", 160, (8, 18), True, 260, 620, 32, 30, 25),
    "homes_and_industry": _Building("", 1000, (7, 22), False, 520, 260, 16, 0, 0),
}
# Mean temperature and its seasonal swing, in degrees C; existing central capacity, in MW.
_UTILITIES = {
    "northern": (7, 15, {"baseload": 750, "intermediate": 400, "peaking": 300}),
    "midland": (13, 12, {"baseload": 450, "intermediate": 650, "peaking": 400}),
    "southern": (21, 8, {"baseload": 300, "intermediate": 850, "peaking": 550}),
}
# Capacity cost a year, operating cost, fuel, and fuel per unit of output.
_TECHNOLOGIES = {
    "baseload": (290_000, 6, "coal", 2.6),
    "intermediate": (115_000, 4, "gas", 1.9),
    "peaking": (70_000, 6, "gas", 2.9),
    "cogenerator": (125_000, 7, "retail_gas", 2.75),
    "boiler": (11_000, 1, "retail_gas", 1.2),
    "electric_chiller": (24_000, 1.5, None, 0),
    "absorption_chiller": (30_000, 1.5, None, 0),
    "thermal_storage": (1_800, 0.3, None, 0),
}
_PRICES = {
    "low": {"coal": (9, 9), "gas": (17, 19), "retail_gas": (19, 21)},
    "high": {"coal": (11, 13), "gas": (30, 42), "retail_gas": (32, 44)},
}


def write_example(folder: Path = EXAMPLE) -> None:
    random = np.random.default_rng(_SEED)
    _write(folder, _shared_tables())
    for name, (mean, swing, central) in _UTILITIES.items():
        plant = pd.DataFrame({"technology": list(central), "existing_mw": list(central.values())})
        plant = plant.assign(availability=[0.88, 0.92, 0.94], maintenance_hours=[876, 600, 0])
        _write(folder / name, {"central": plant})
        loads = _loads(mean, swing, random)
        if name == "midland":
            _write_loads(folder / name, loads)
            continue
        with tempfile.TemporaryDirectory() as scratch:
            dataset = Dataset(_write_loads(Path(scratch), loads), LoadOptions())
            stock = dataset.read({"building_stock": STOCK_SCHEMA})["building_stock"]
            _write(folder / name, _demand_tables(demand_from_loads(dataset, stock, LoadOptions())))


def _write(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.10g", lineterminator="\n")


def _write_loads(folder: Path, loads: pd.DataFrame) -> dict[str, Path]:
    stock = [
        (name, building.subsector, year, round(building.number * 1.02 ** (year - _YEARS[0])))
        for name, building in _BUILDINGS.items()
        for year in _YEARS
    ]
    columns = [field.name for field in STOCK_SCHEMA]
    _write(folder, {"building_stock": pd.DataFrame(stock, columns=columns)})
    loads.to_parquet(folder / "loads.parquet", index=False, compression="zstd")
    return {"loads": folder / "loads.parquet", "building_stock": folder / "building_stock.csv"}


def _shared_tables() -> dict[str, pd.DataFrame]:
    costs = [(name, year, *row[:2]) for name, row in _TECHNOLOGIES.items() for year in _YEARS]
    use = [(name, *row[2:]) for name, row in _TECHNOLOGIES.items() if row[2]]
    prices = [
        (path, fuel, year, price)
        for path, fuels in _PRICES.items()
        for fuel, by_year in fuels.items()
        for year, price in zip(_YEARS, by_year, strict=True)
    ]
    return {
        "costs": pd.DataFrame(
            costs, columns=["technology", "year", "capacity_cost", "operating_cost"]
        ),
        "fuel_use": pd.DataFrame(use, columns=["technology", "fuel", "fuel_mwh_per_mwh"]),
        "fuel_prices": pd.DataFrame(prices, columns=["path", "fuel", "year", "price_per_mwh"]),
    }


def _loads(mean: float, swing: float, random: np.random.Generator) -> pd.DataFrame:
    hour, day = _STAMPS.hour.to_numpy(), _STAMPS.day_of_year.to_numpy()
    weather = pd.Series(random.normal(0, 6, day.max())).ewm(alpha=0.4).mean().to_numpy()
    season = swing * np.cos(2 * np.pi * (day - 20) / 365)
    temperature = mean - season + 4 * np.cos(2 * np.pi * (hour - 15) / HOURS) + weather[day - 1]
    frames = []
    for name, building in _BUILDINGS.items():
        busy = (building.busy_hours[0] <= hour) & (hour < building.busy_hours[1])
        if building.closed_at_weekends:
            busy &= _STAMPS.day_of_week < 5
        use = 0.6 + 0.4 * busy
        chiller = building.chiller_kw_per_degree * use * (temperature - 16).clip(0)
        kw = {
            "electric_total_kw": building.base_kw + building.busy_kw * busy + chiller,
            "cooling_electric_kw": chiller,
            "space_heating_fuel_kw": building.boiler_kw_per_degree
            * use
            * (15 - temperature).clip(0),
            "hot_water_fuel_kw": building.hot_water_kw * use,
        }
        whole_kw = {column: values.round().astype("int32") for column, values in kw.items()}
        frames.append(pd.DataFrame({"building": name, "timestamp": _STAMPS, **whole_kw}))
    return pd.concat(frames)


def _demand_tables(demand: Demand) -> dict[str, pd.DataFrame]:
    day_type = {"day_type": labels(demand.day_types)}
    when = [{"year": np.array(demand.years)}, day_type, {"hour": np.arange(HOURS)}]
    return {
        "day_types": tidy([day_type], days=demand.days, peak=demand.peak),
        "electric_demand": tidy(when, electric_mw=demand.electric_mw.round(1)),
        "thermal_demand": tidy(
            [{"subsector": labels(demand.subsectors)}, *when],
            heating_mw=demand.heating_mw.round(1),
            cooling_mw=demand.cooling_mw.round(1),
        ),
    }


if __name__ == "__main__":
    write_example()
