"""Writes the bundled example:  python -m wattsweep.models.res_share.synthetic"""

from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.network import synthetic_weather as weather
from wattsweep.models.network.network import Array
from wattsweep.models.res_share.parameters import EXAMPLE
from wattsweep.models.res_share.reader.file_names import ACTIVATION, CONNECTION, DRIVING

_TABLES = {
    "buses": "name\nLowland\nHighland",
    "loads": "name,bus\nLowland,Lowland\nHighland,Highland",
    "links": "name,bus0,bus1,p_nom,p_min_pu\nLowland-Highland,Lowland,Highland,2500,-1",
    "carriers": """name,co2_emissions,renewable
gas,0.2,false
wind,0,true
pv,0,true
river,0,true
reservoir,0,true
battery,0,false
pumped_hydro,0,false
hydrogen,0,false""",
    "generators": """\
name,bus,carrier,p_nom,p_nom_extendable,p_nom_max,capital_cost,marginal_cost,efficiency,\
reserve_ramp_per_min
Lowland gas,Lowland,gas,0,true,,78000,58,0.58,0.06
Lowland peaker,Lowland,gas,0,true,,45000,92,0.37,0.2
Lowland wind,Lowland,wind,0,true,,135000,0,,
Lowland pv,Lowland,pv,0,true,,48000,0,,
Highland gas,Highland,gas,0,true,,78000,62,0.58,0.06
Highland river,Highland,river,2000,false,,,0,,
Highland wind,Highland,wind,0,true,8000,150000,0,,
Highland pv,Highland,pv,0,true,,48000,0,,""",
    "storage_units": """\
name,bus,carrier,p_nom,p_nom_extendable,p_min_pu,max_hours,capital_cost,energy_capital_cost,\
marginal_cost,efficiency_store,efficiency_dispatch
Lowland battery,Lowland,battery,0,true,-1,,14000,16000,1,0.95,0.95
Lowland hydrogen,Lowland,hydrogen,0,true,-1,,170000,120,2,0.7,0.58
Lowland pumped hydro,Lowland,pumped_hydro,2500,false,-1,8,,,1,0.88,0.88
Highland battery,Highland,battery,0,true,-1,,14000,16000,1,0.95,0.95
Highland reservoir,Highland,reservoir,3000,false,0,900,,,0,1,1""",
    "reserves": """\
name,bus,direction,spinning,reaction_time_min,requirement_mw,requirement_per_mw_wind,\
requirement_per_mw_pv,activation_profile
Lowland fast up,Lowland,up,true,5,450,0.015,0.01,fast_up
Lowland fast down,Lowland,down,true,5,450,0.01,0.01,fast_down
Lowland slow up,Lowland,up,false,15,400,0.02,0.015,slow_up
Highland fast up,Highland,up,true,5,120,0.015,0.01,fast_up
Highland fast down,Highland,down,true,5,120,0.01,0.01,fast_down""",
    "prosumers": """\
name,bus,load_share,min_self_generation_share,pv_profile,pv_cost_eur_per_mw_year,\
battery_power_cost_eur_per_mw_year,battery_energy_cost_eur_per_mwh_year,\
battery_discharge_cost_eur_per_mwh,battery_efficiency_charge,battery_efficiency_discharge
Lowland homes,Lowland,0.08,0.6,Lowland pv,75000,20000,28000,1,0.95,0.95""",
    "ev_fleets": """\
name,bus,vehicles,battery_mwh_per_vehicle,efficiency_charge,efficiency_discharge,v2g_share,\
v2g_cost_eur_per_mwh
commuters,Lowland,2000000,0.05,0.92,0.92,0.25,35
vans,Lowland,250000,0.08,0.92,0.92,0,0""",
}


def write_example(folder: Path) -> None:
    random = np.random.default_rng(2035)
    fronts, low, high = (weather.drifting(random, hours) for hours in (60, 14, 14))
    low_cloud, high_cloud = weather.drifting(random, 30), weather.drifting(random, 24)
    cold, rain = weather.drifting(random, 120), weather.drifting(random, 400)
    imbalance = weather.drifting(random, 2)
    commuting, delivering = _on_the_road((7.5, 17.5), 1.3), _on_the_road((9, 12, 15), 2.0)
    at_work = _on_the_road((10, 12.5, 15), 2.0)

    series = {
        "snapshots": {},
        "loads-p_set": {
            "Lowland": weather.load(cold, 20000, winter_swing=0.12).round(),
            "Highland": weather.load(cold, 4000, winter_swing=0.18).round(),
        },
        "generators-p_max_pu": {
            "Lowland wind": weather.wind(0.85 * fronts + 0.53 * low, 7.3).round(3),
            "Lowland pv": weather.solar(low_cloud, 51, clearness=0.4).round(3),
            "Highland river": weather.river(rain).round(2),
            "Highland wind": weather.wind(0.5 * fronts + 0.87 * high, 6.6).round(3),
            "Highland pv": weather.solar(high_cloud, 46, clearness=1.0).round(3),
        },
        "storage_units-inflow": {"Highland reservoir": (3000 * weather.river(rain) ** 2).round()},
        ACTIVATION: {
            "fast_up": (0.2 * imbalance).clip(0, 1).round(2),
            "fast_down": (-0.2 * imbalance).clip(0, 1).round(2),
            "slow_up": (0.3 * (imbalance - 1.5)).clip(0, 1).round(2),
        },
        DRIVING: {
            "commuters": (2.6 * commuting / commuting.sum()).round(5),
            "vans": (5.5 * delivering / delivering.sum()).round(5),
        },
        CONNECTION: {
            "commuters": (0.005 * (1 - 0.5 * commuting - 0.6 * at_work)).round(4),
            "vans": (0.009 * (1 - 0.95 * delivering)).round(4),
        },
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in _TABLES.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    for name, columns in series.items():
        frame = pd.DataFrame(columns, weather.YEAR) + 0.0  # no negative zeros
        frame.to_csv(folder / f"{name}.csv", float_format="%g", date_format="%Y-%m-%d %H:%M")


def _on_the_road(peaks_h: tuple[float, ...], width_h: float) -> Array:
    """From 0 to 1 around these times of day, and less at weekends."""
    hour = weather.YEAR.hour.to_numpy()[:, None] + 0.5
    shape = np.exp(-(((hour - np.array(peaks_h)) / width_h) ** 2)).sum(axis=1)
    return shape / shape.max() * np.where(weather.YEAR.day_of_week >= 5, 0.4, 1.0)


if __name__ == "__main__":
    write_example(EXAMPLE)
