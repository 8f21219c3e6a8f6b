"""Checks the global constraints, and adds those that PyPSA keeps in the buses' columns."""

from collections.abc import Mapping

import pandas as pd

from wattsweep.models.errors import Problems, suggest
from wattsweep.models.notes import warn

_TYPES = (
    "primary_energy",
    "operational_limit",
    "tech_capacity_expansion_limit",
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
)
_SENSES = {"<=": "<=", ">=": ">=", "==": "==", "=": "=="}


def checked_global_constraints(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    limits, carriers, buses = frames["global_constraints"], frames["carriers"], frames["buses"]
    problems = Problems()
    for name, limit in limits.iterrows():
        place, attribute = limit["place"], limit["carrier_attribute"]
        if limit["type"] not in _TYPES:
            # PyPSA-Eur keeps such rows for constraints that its scripts add.
            warn(
                f"{place}: PyPSA has no global constraint of type '{limit['type']}', so {name} is "
                f"ignored, as it is there. {suggest(limit['type'], _TYPES)}"
            )
            continue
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
    limits = limits[limits["type"].isin(_TYPES)]
    limits = limits.assign(sense=limits["sense"].map(_SENSES).astype(object))
    at_buses = _limits_at_buses(buses, carriers.index)
    return pd.concat([limits, at_buses]) if len(at_buses) else limits


def _limits_at_buses(buses: pd.DataFrame, carriers: pd.Index) -> pd.DataFrame:
    """From the columns nom_min_<carrier> and nom_max_<carrier>."""
    rows = {}
    for column in buses.filter(regex="^nom_(min|max)_"):
        _, side, carrier = column.split("_", 2)
        if carrier not in carriers:
            warn(f"The buses' column {column} is ignored: there is no carrier {carrier}.")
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
