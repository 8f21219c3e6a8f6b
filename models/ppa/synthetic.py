"""Writes the bundled example:  python -m wattsweep.models.ppa.synthetic

A made-up southern-hemisphere market in which solar depresses midday prices and calm, hot
evenings bring spikes, so that load, output and price move together as they do in real markets.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from wattsweep.models.ppa.parameters import EXAMPLE
from wattsweep.models.ppa.reader.timeline import Floats

YEAR = 2025
PRICE_LEVELS = {2022: 1.45, 2023: 0.8, 2024: 1.15, YEAR: 1.0}

GENERATORS = """\
name,technology,capacity_mw,lcoe_per_mwh,capital_per_mw,fixed_om_per_mw_year,build_years,lifetime_years
coast_wind,wind,120,78,,,,
ridge_wind,wind,90,,2200000,30000,1,25
plains_solar,solar,80,48,,,,
valley_solar,solar,50,,1150000,15000,1,30
"""

TARIFF = {
    "Name": "Synthetic time of use and demand",
    "Parameters": {
        "Daily": {"Unit": "$/day", "Value": 30},
        "FlatRate": {"Unit": "$/kWh", "Value": 0.012},
        "TOU": {
            "Peak": {
                "Unit": "$/kWh",
                "Value": 0.025,
                "Weekend": False,
                "TimeIntervals": {"T1": ["16:00", "21:00"]},
            }
        },
        "Demand": {
            "Evening": {
                "Unit": "$/kW/day",
                "Value": 0.3,
                "TimeIntervals": {"T1": ["16:00", "21:00"]},
            }
        },
    },
}


def synthetic_year(year: int) -> dict[str, pd.DataFrame]:
    random = np.random.RandomState(year)
    index = pd.date_range(str(year), str(year + 1), freq="h", inclusive="left")
    index.name = "interval_start"
    hour, weekday = index.hour.to_numpy() + 0.5, index.day_of_week < 5
    summer = np.cos(2 * np.pi * (index.day_of_year.to_numpy() - 10) / 365)

    def weather(memory_hours: float) -> Floats:
        keep = np.exp(-1 / memory_hours)
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.standard_normal(len(index)))

    def bump(centre: float, width: float) -> Floats:
        return np.exp(-(((hour - centre) / width) ** 2))

    front, cloud, heat = weather(30), weather(20), weather(72) + 1.2 * summer

    def wind(daily: Floats) -> Floats:
        speed = 7.2 + 2.2 * (0.7 * front + 0.7 * weather(10)) + daily - 0.5 * summer
        return 0.96 * np.clip((speed - 3) / 8, 0, 1) ** 2

    def solar(noon: float) -> Floats:
        sun = np.cos(np.clip((hour - noon) / (6 + summer), -1, 1) * np.pi / 2).round(6) ** 0.7
        return sun * np.clip(0.8 + 0.08 * summer - 0.2 * cloud - 0.1 * weather(4), 0.1, 1)

    coast, ridge = wind(1.6 * bump(17, 4) - 0.3), wind(0.9 - 2.2 * bump(12, 5))
    plains, valley = solar(12.4), 0.92 * solar(11.7)
    cooling = np.maximum(heat, 0)
    tightness = 0.55 * bump(18.5, 2.2) + 0.2 * bump(7.5, 1.5) + 0.1 * cooling + 0.08 * weekday
    tightness += 0.08 * weather(6) - 0.3 * (coast + ridge) - 0.7 * plains
    price = PRICE_LEVELS[year] * (100 + 95 * tightness + 12 * weather(500))
    price -= 260 * np.maximum(-0.7 - tightness, 0)
    spike = (tightness > 0.55) & (random.uniform(size=len(index)) < 0.1)
    price += spike * np.minimum(random.lognormal(6, 1.1, len(index)), 12_000)

    open_hours = 1 / (1 + np.exp(2 * (abs(hour - 13) - 5.5)))
    office = 0.45 + open_hours * np.where(weekday, 0.9 + 0.25 * cooling, 0.15)
    factory = 1.6 + 1.1 * (weekday & (hour > 6) & (hour < 22))
    loads = {"office": office * (1 + 0.05 * weather(3)), "factory": factory + 0.15 * weather(5)}
    output = {
        "coast_wind": 120 * coast,
        "ridge_wind": 90 * ridge,
        "plains_solar": 80 * plains,
        "valley_solar": 50 * valley,
    }
    intensity = 0.78 - 0.3 * plains - 0.12 * (coast + ridge)
    return {
        "load": pd.DataFrame(loads, index).round(2).add_suffix(" (MWh)"),
        "generation": pd.DataFrame(output, index).round().astype(int),
        "market": pd.DataFrame(
            {"price": price.round().astype(int), "emissions_intensity": intensity.round(2)}, index
        ),
    }


def write_example(folder: Path) -> None:
    (folder / "history").mkdir(parents=True, exist_ok=True)
    style = {"date_format": "%Y-%m-%d %H:%M", "lineterminator": "\n"}
    for name, frame in synthetic_year(YEAR).items():
        frame.to_csv(folder / f"{name}.csv", **style)
    earlier = [synthetic_year(year) for year in PRICE_LEVELS if year != YEAR]
    for name in ("generation", "market"):
        frame = pd.concat([year[name] for year in earlier])
        frame.drop(columns="emissions_intensity", errors="ignore").to_csv(
            folder / "history" / f"{name}.csv.gz",
            compression={"method": "gzip", "mtime": 0},
            **style,
        )
    (folder / "generators.csv").write_text(GENERATORS)
    (folder / "network_tariff.json").write_text(json.dumps(TARIFF, indent=2) + "\n")


if __name__ == "__main__":
    write_example(EXAMPLE)
