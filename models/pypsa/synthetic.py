"""Writes the bundled example:  python -m wattsweep.models.pypsa.synthetic

An invented system of two buses, with one week from each season at every third hour.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.pypsa.parameters import EXAMPLE

_SEED = 18
_WEEKS = ("2030-01-14", "2030-04-15", "2030-07-15", "2030-10-14")
_NOTE = "A synthetic network, written by `python -m wattsweep.models.pypsa.synthetic`.\n"


def example_network() -> pypsa.Network:
    times = pd.DatetimeIndex(
        np.concatenate([pd.date_range(w, periods=56, freq="3h") for w in _WEEKS])
    )
    random = np.random.default_rng(_SEED)
    hour, winter = times.hour.to_numpy(), np.cos(2 * np.pi * times.dayofyear.to_numpy() / 365)
    sun = np.sin(np.pi * (hour - 5) / 14).clip(min=0) * (0.65 - 0.2 * winter)
    sun *= random.uniform(0.6, 1, len(times) // 8).repeat(8)
    gusts = np.convolve(random.normal(size=len(times) + 7), np.ones(8) / 8**0.5, "valid")
    wind = (0.36 + 0.08 * winter + 0.24 * gusts).clip(0.01, 0.95)
    load = 1 + 0.1 * winter - 0.15 * np.cos(2 * np.pi * (hour - 2) / 24)

    n = pypsa.Network(name="Synthetic example")
    n.set_snapshots(times)
    hours = round(8760 / len(times), 4)
    n.snapshot_weightings = n.snapshot_weightings.assign(
        objective=hours, generators=hours, stores=3.0
    )
    n.add("Carrier", ["AC", "solar", "wind", "battery"])
    n.add("Carrier", "gas", co2_emissions=0.2)
    n.add("Bus", ["North", "South"], carrier="AC", v_nom=380, x=[9.0, 11.0], y=[54.0, 48.0])
    n.add("Load", "North", bus="North", p_set=(2000 * load).round())
    n.add("Load", "South", bus="South", p_set=(3000 * load).round())
    line: dict[str, Any] = {
        "x": 150,
        "r": 15,
        "s_nom": 1000,
        "s_nom_min": 1000,
        "s_nom_extendable": True,
    }
    n.add(
        "Line", "North-South", bus0="North", bus1="South", carrier="AC", capital_cost=25_000, **line
    )
    for component, bus, carrier, attributes in [
        ("Generator", "North", "wind", {"capital_cost": 130_000, "p_max_pu": wind.round(3)}),
        ("Generator", "South", "solar", {"capital_cost": 55_000, "p_max_pu": sun.round(3)}),
        (
            "Generator",
            "South",
            "gas",
            {"capital_cost": 70_000, "marginal_cost": 60, "efficiency": 0.55},
        ),
        (
            "StorageUnit",
            "South",
            "battery",
            {
                "capital_cost": 80_000,
                "max_hours": 6,
                "efficiency_store": 0.9,
                "cyclic_state_of_charge": True,
            },
        ),
    ]:
        n.add(
            component,
            f"{bus} {carrier}",
            bus=bus,
            carrier=carrier,
            p_nom_extendable=True,
            **attributes,
        )
    n.add(
        "GlobalConstraint", "CO2Limit", carrier_attribute="co2_emissions", sense="<=", constant=4e6
    )
    return n


def write_example(folder: Path = EXAMPLE) -> None:
    with quiet_pypsa():
        example_network().export_to_csv_folder(folder)
    (folder / "README.md").write_text(_NOTE, encoding="utf-8")


if __name__ == "__main__":
    write_example()
