"""Writes the bundled example:  python -m wattsweep.models.expansion.synthetic

An invented, fossil-heavy system with growing demand. Costs are of a plausible size, no more.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattsweep.models.expansion.parameters import EXAMPLE

_YEARS = np.arange(2025, 2051)
_HOURS = 8766
_SEED = 6


class _Plant(NamedTuple):
    """Per MW of electric output, as data sheets give it; the tables are per MW of fuel."""

    existing_mw: float
    lifetime_years: int
    efficiency: float
    capacity_factor: float
    capex_per_kw: float
    capex_trend: float
    fixed_om_per_kw_year: float
    fuel_per_mwh_fuel: float = 0
    emissions_t_per_mwh_fuel: float = 0
    growth_rate: float | None = None
    growth_base_mw: float | None = None
    max_mw: float | None = None


_PLANT = {
    "coal": _Plant(6000, 40, 0.40, 0.75, 1700, 0, 45, 8, 0.34, growth_rate=0.04),
    "gas": _Plant(5000, 30, 0.55, 0.60, 950, 0, 25, 24, 0.20),
    "hydro": _Plant(3500, 60, 1, 0.45, 2600, 0, 40, max_mw=4500),
    "nuclear": _Plant(1000, 50, 0.34, 0.90, 7500, -0.003, 130, 3, growth_rate=0.1),
    "biomass": _Plant(300, 25, 0.32, 0.70, 3000, 0, 90, 18, growth_rate=0.08, max_mw=1500),
    "solar": _Plant(1500, 25, 1, 0.19, 1250, -0.015, 18, growth_rate=0.12, max_mw=18000),
    "onshore_wind": _Plant(2000, 25, 1, 0.32, 1900, -0.006, 42, growth_rate=0.1, max_mw=14000),
    "offshore_wind": _Plant(0, 25, 1, 0.46, 4200, -0.014, 95, 0, 0, 0.15, growth_base_mw=500),
}
_RETIRING_SHARE = {"coal": 0.9, "gas": 0.9}


def write_example(folder: Path = EXAMPLE) -> None:
    random = np.random.default_rng(_SEED)
    tables = {
        "technologies": pd.DataFrame([_technology(*each) for each in _PLANT.items()]),
        "costs": pd.concat([_costs(*each) for each in _PLANT.items()]),
        "years": _years(random),
        "retirements": pd.concat([_retirements(name, random) for name in _RETIRING_SHARE]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.10g", lineterminator="\n")


def _technology(name: str, plant: _Plant) -> dict[str, object]:
    burnt_mwh = plant.capacity_factor * _HOURS
    return {
        "technology": name,
        "existing_mw": round(plant.existing_mw / plant.efficiency),
        "lifetime_years": plant.lifetime_years,
        "efficiency": plant.efficiency,
        "capacity_factor": plant.capacity_factor,
        "emissions_t_per_mw_year": round(plant.emissions_t_per_mwh_fuel * burnt_mwh),
        "growth_rate": plant.growth_rate,
        "growth_base_mw": plant.growth_base_mw,
    }


def _costs(name: str, plant: _Plant) -> pd.DataFrame:
    elapsed, kw = _YEARS - _YEARS[0], 1000 * plant.efficiency
    fuel = plant.fuel_per_mwh_fuel * plant.capacity_factor * _HOURS * 1.005**elapsed
    return pd.DataFrame(
        {
            "technology": name,
            "year": _YEARS,
            "capex_per_mw": (kw * plant.capex_per_kw * (1 + plant.capex_trend) ** elapsed).round(
                -3
            ),
            "fixed_om_per_mw_year": round(kw * plant.fixed_om_per_kw_year),
            "fuel_cost_per_mw_year": fuel.round(-1),
            "max_capacity_mw": round(plant.max_mw / plant.efficiency) if plant.max_mw else np.nan,
        }
    )


def _years(random: np.random.Generator) -> pd.DataFrame:
    growth = np.append(1, 1 + random.normal(0.022, 0.004, len(_YEARS) - 1))
    return pd.DataFrame(
        {
            "year": _YEARS,
            "demand_avg_mw": (11_100 * growth.cumprod()).round(),
            "emission_limit_t": np.linspace(65e6, 35e6, len(_YEARS)).round(),
        }
    )


def _retirements(name: str, random: np.random.Generator) -> pd.DataFrame:
    plant, years = _PLANT[name], _YEARS[2::2]
    total_mw = _RETIRING_SHARE[name] * plant.existing_mw / plant.efficiency
    retired_mw = (total_mw * random.dirichlet(np.full(len(years), 30))).round(-1)
    return pd.DataFrame({"technology": name, "year": years, "retired_mw": retired_mw})


if __name__ == "__main__":
    write_example()
