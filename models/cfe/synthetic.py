"""Writes the bundled example:  python -m wattsweep.models.cfe.synthetic"""

from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.cfe.parameters import EXAMPLE
from wattsweep.models.network import synthetic_weather as weather

_TABLES = {
    "network/buses": "name\nNorth\nSouth",
    "network/loads": "name,bus\nNorth,North\nSouth,South",
    "network/carriers": """name,co2_emissions
coal,0.34
gas,0.2
captured_gas,0
leaked_gas,0.2
hydro,0
wind,0
solar,0
geothermal,0
battery,0
iron_air,0""",
    "network/links": "name,bus0,bus1,p_nom,p_min_pu\nNorth-South,North,South,800,-1",
    "network/generators": """\
name,bus,carrier,type,p_nom,p_nom_extendable,p_nom_max,p_nom_max_cfe,p_max_pu,capital_cost,\
marginal_cost,efficiency,is_blend_or_ccs,generation_blend_share
North gas,North,gas,,4200,False,,,,,68,0.56,,
North peaker,North,gas,,3000,False,,,,,112,0.36,,
North hydro,North,hydro,,1500,False,,,,,0,,,
North wind built,North,wind,,3600,False,,,,,0,,,
North wind,North,wind,,0,True,4000,6000,,225000,0,,,
North solar,North,solar,,0,True,3000,9000,,88000,0,,,
North CCS captured,North,captured_gas,ccs-sequestered,0,True,0,900,,330000,84,0.49,True,0.9
North CCS leaked,North,leaked_gas,ccs-leaked,0,True,0,100,,330000,84,0.49,True,0.1
South coal,South,coal,,4200,False,,,,,46,0.38,,
South gas,South,gas,,6000,False,,,,,72,0.54,,
South solar built,South,solar,,3500,False,,,,,0,,,
South wind,South,wind,,0,True,2000,3000,,225000,0,,,
South solar,South,solar,,0,True,2000,8000,,88000,0,,,
South geothermal,South,geothermal,,0,True,0,600,0.9,920000,0,,,""",
    "network/storage_units": """\
name,bus,carrier,p_nom_extendable,p_nom_max,p_nom_max_cfe,max_hours,capital_cost,efficiency_store,\
efficiency_dispatch
North battery,North,battery,True,0,inf,4,105000,0.95,0.95
North iron-air,North,iron_air,True,0,inf,100,260000,0.72,0.62
South battery,South,battery,True,0,inf,4,105000,0.95,0.95
South iron-air,South,iron_air,True,0,inf,100,260000,0.72,0.62""",
    "company/technologies": """\
name,p_nom,capital_cost,marginal_cost,p_max_pu,max_hours,efficiency_store,efficiency_dispatch
wind,0,225000,0,,,,
solar,5,88000,0,,,,
battery,0,105000,0,,4,0.95,0.95
geothermal,0,920000,0,0.9,,,""",
    "years/offers": """\
name,strike,capital_cost,lifetime,max_hours,efficiency_store,efficiency_dispatch
wind,74,,15,,,
solar,66,,15,,,
battery,,105000,15,4,0.95,0.95""",
}
_YEARS = {2021: (7.1, 0.9), 2022: (7.7, 2.2), 2023: (8.1, 1.0), 2024: (7.8, 0.7), 2025: (7.4, 0.8)}
"""Each one's mean wind speed, and the factor on its fuel prices."""


def write_example(folder: Path) -> None:
    random = np.random.default_rng(2030)
    fronts, north, south = (weather.drifting(random, hours) for hours in (60, 14, 14))
    north_cloud, south_cloud = weather.drifting(random, 30), weather.drifting(random, 24)
    cold, rain = weather.drifting(random, 120), weather.drifting(random, 400)
    north = 0.85 * fronts + 0.53 * north
    north_wind = weather.wind(north, 7.7)
    south_wind = weather.wind(0.5 * fronts + 0.87 * south, 6.7)
    north_solar = weather.solar(north_cloud, 52, clearness=0.2)
    south_solar = weather.solar(south_cloud, 36, clearness=1.9)
    north_load = weather.load(cold, 5000, winter_swing=0.13)
    scarcity = (north_load - 3600 * north_wind - 1500 * north_solar) / 5000
    grid_cfe = (1.08 - scarcity).clip(0.08, 0.95)

    series = {
        "network/snapshots": {},
        "network/loads-p_set": {
            "North": north_load.round(),
            "South": weather.load(cold, 7000, winter_swing=-0.1).round(),
        },
        "network/generators-p_max_pu": {
            "North hydro": weather.river(rain),
            "North wind built": north_wind,
            "North wind": north_wind,
            "North solar": north_solar,
            "South solar built": south_solar,
            "South wind": south_wind,
            "South solar": south_solar,
        },
        "company/load": {"load (MW)": weather.load(cold, 20, winter_swing=-0.05, day_swing=0.4)},
        "company/profiles": {"wind": north_wind, "solar": north_solar},
        "company/profiles_calm_year": {
            "wind": weather.wind(north, 6.8),
            "solar": weather.solar(north_cloud, 52, clearness=0.0),
        },
        "company/market": {
            "price": (2 + 70 * scarcity + 22 * scarcity.clip(min=0) ** 4).round(1),
            "grid_cfe": grid_cfe,
            "grid_emissions": 0.42 * (1 - grid_cfe),
        },
    }
    for part in ("network", "company", "years"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for name, text in _TABLES.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    for name, columns in series.items():
        frame = pd.DataFrame(columns, weather.YEAR).round(3)
        frame.to_csv(folder / f"{name}.csv", float_format="%g", date_format="%Y-%m-%d %H:%M")
    years = pd.concat([_year(random, year, *kind) for year, kind in _YEARS.items()])
    for name, columns in (("profiles", years.columns[:2]), ("market", years.columns[2:])):
        packed = {"method": "gzip", "mtime": 0}
        path = folder / "years" / f"{name}.csv.gz"
        years[columns].to_csv(path, float_format="%g", compression=packed)


def _year(random: np.random.Generator, year: int, speed_m_s: float, fuel: float) -> pd.DataFrame:
    wind = weather.wind(weather.drifting(random, 40), speed_m_s)
    solar = weather.solar(weather.drifting(random, 30), 52, clearness=0.2)
    load = weather.load(weather.drifting(random, 120), 1.0, winter_swing=0.13)
    scarcity = load - 0.72 * wind - 0.3 * solar
    grid_cfe = (1.08 - scarcity).clip(0.08, 0.95)
    columns = {
        "wind": wind,
        "solar": solar,
        "price": (fuel * (2 + 70 * scarcity + 22 * scarcity.clip(min=0) ** 4)).round(),
        "grid_cfe": grid_cfe,
        "grid_emissions": 0.42 * (1 - grid_cfe),
    }
    stamps = pd.date_range(f"{year}", f"{year}-12-31 23:00", freq="h", name="interval_start")
    # A leap year gets its first day again.
    return pd.DataFrame({k: np.resize(v, len(stamps)) for k, v in columns.items()}, stamps).round(2)


if __name__ == "__main__":
    write_example(EXAMPLE.parent)
