"""Checks the global constraints, and adds those that PyPSA keeps in the buses' columns."""

from collections.abc import Mapping

import pandas as pd

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.spellings.lookalikes import misspelt, nearest
from wattsweep.models.network.attributes import LIMIT_TYPES, SCRIPTED_LIMITS
from wattsweep.models.notes import note_reading

_SENSES = {"<=": "<=", ">=": ">=", "==": "==", "=": "=="}


def checked_global_constraints(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    limits, carriers, buses = frames["global_constraints"], frames["carriers"], frames["buses"]
    limits = limits.assign(type=limits["type"].replace(SCRIPTED_LIMITS))
    problems = Problems()
    for _, limit in limits.iterrows():
        place, attribute = limit["place"], limit["carrier_attribute"]
        if limit["type"] not in LIMIT_TYPES:
            continue  # refused later, unless a parameter lifts it
        if limit["sense"] not in _SENSES:
            problems.add(f"{place}, column sense: {limit['sense']}. Give <=, >= or ==.")
        if limit["type"] == "primary_energy" and attribute not in carriers.select_dtypes(float):
            hint = suggest(attribute, carriers.select_dtypes(float))
            problems.add(f"{place}: the carriers have no column {attribute}. {hint}")
        is_local = limit["type"] == "tech_capacity_expansion_limit" and limit["bus"]
        if is_local and limit["bus"] not in buses.index:
            hint = suggest(limit["bus"], buses.index)
            problems.add(f"{place}, column bus: no bus {limit['bus']}. {hint}")
    problems.raise_any()
    limits = limits[limits["type"] != ""]  # PyPSA's record of a constraint that a script added
    limits = limits.assign(sense=limits["sense"].map(_SENSES).astype(object))
    at_buses = _limits_at_buses(buses, carriers.index)
    return pd.concat([limits, at_buses]) if len(at_buses) else limits


def _limits_at_buses(buses: pd.DataFrame, carriers: pd.Index) -> pd.DataFrame:
    """From the columns nom_min_<carrier> and nom_max_<carrier>."""
    rows = {}
    for column in buses.filter(regex="^nom_(min|max)_"):
        _, side, carrier = column.split("_", 2)
        if carrier not in carriers:
            if right := nearest(carrier, carriers):
                raise InputError(misspelt("buses", f"the column {column}", f"nom_{side}_{right}"))
            note_reading(f"The buses' column {column} is ignored: there is no carrier {carrier}.")
            continue
        for bus, constant in buses[column].dropna().items():
            rows[f"{column} at {bus}"] = {
                "type": "bus_capacity_limit",
                "carrier_attribute": carrier,
                "sense": ">=" if side == "min" else "<=",
                "constant": float(constant),
                "bus": bus,
                "place": buses["place"][bus],
            }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("name")
