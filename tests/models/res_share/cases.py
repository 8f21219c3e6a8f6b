"""Tiny networks for working `res_share` out by hand."""

import pandas as pd

import wattsweep

CARRIERS = """name,co2_emissions,renewable
gas,0.5,false
wind,0,true
pv,0,true
water,0,true
battery,0,false"""
RESERVES = "name,bus,direction,spinning,reaction_time_min,requirement_mw,activation_profile"
PROSUMERS = (
    "name,bus,load_share,min_self_generation_share,pv_profile,pv_cost_eur_per_mw_year,"
    "battery_power_cost_eur_per_mw_year,battery_energy_cost_eur_per_mwh_year,"
    "battery_discharge_cost_eur_per_mwh,battery_efficiency_charge,battery_efficiency_discharge"
)
FLEETS = (
    "name,bus,vehicles,battery_mwh_per_vehicle,efficiency_charge,efficiency_discharge,"
    "v2g_share,v2g_cost_eur_per_mwh"
)
ACTIVATION = "reserves-activation_share"
DRIVING = "ev_fleets-driving_mwh_per_vehicle"
CONNECTION = "ev_fleets-grid_mw_per_vehicle"
PROFILES = "generators-p_max_pu"


def network(folder, load, files):
    """`load` is hourly, by bus. A file is CSV text, rows with one unit each, or hourly columns."""
    stamps = pd.date_range("2030-01-13", periods=len(next(iter(load.values()))), freq="h")
    files = {
        "buses": "\n".join(["name", *load]),
        "loads": [{"name": bus, "bus": bus} for bus in load],
        "carriers": CARRIERS,
        "snapshots": {},
        "loads-p_set": load,
    } | files
    for stem, content in files.items():
        if isinstance(content, list):
            content = pd.DataFrame(content).to_csv(index=False)
        elif isinstance(content, dict):
            frame = pd.DataFrame(content, stamps.rename("snapshot"))
            content = frame.to_csv(date_format="%Y-%m-%d %H:%M")
        (folder / f"{stem}.csv").write_text(content)
    return folder


def unit(name, carrier=None, bus="A", **attributes):
    """Extendable if it has a capital cost."""
    extendable = "capital_cost" in attributes
    row = {"name": name, "carrier": carrier or name, "bus": bus, "p_nom_extendable": extendable}
    return row | attributes


def solved(network=None, **params):
    answer = wattsweep.solve("res_share", **({"network": network} if network else {}), **params)
    assert answer.status == "optimal", answer.message
    return answer


def hours(answer, column):
    return list(answer.tables["hourly"][column])


def by_unit(answer, column):
    return answer.tables["capacity"].set_index("technology")[column]
