"""Refuses what a network that PyPSA has opened asks for, and these models do not have."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from wattsweep.models.errors import Problems
from wattsweep.models.network.attributes import REFUSED, USE_PYPSA

if TYPE_CHECKING:
    import pypsa


def refuse_unmodelled(
    network: pypsa.Network,
    component: str,
    static: pd.DataFrame,
    frame: pd.DataFrame,
    problems: Problems,
) -> None:
    if frame.empty:
        return
    units = network.c[component]
    used = {}
    for attribute in static.columns.intersection(list(REFUSED)):
        in_use = pd.to_numeric(static[attribute], errors="coerce").fillna(0).to_numpy() != 0
        if (hourly := units.dynamic.get(attribute)) is not None:
            in_use |= frame.index.isin(hourly.columns[hourly.fillna(0).any()])
        if attribute.endswith("_mod"):
            in_use &= frame[attribute.replace("_mod", "_extendable")].to_numpy()
        used[attribute] = in_use
    for attribute, curves in getattr(units, "piecewise", {}).items():
        if not curves.empty:
            used[attribute] = frame.index.isin(curves.columns.get_level_values(0))
    for attribute, in_use in used.items():
        if len(rows := frame[in_use & frame["active"]]):
            problems.add(
                f"{rows['place'].iloc[0]}, column {attribute}: this model has no "
                f"{REFUSED.get(attribute, 'piecewise curves')} (set in {len(rows)} of "
                f"{len(frame)} rows). {USE_PYPSA}"
            )
    if component != "storage_units":
        problems.add(*_negative_capacities(network, component, static, frame["place"]))


def _negative_capacities(
    network: pypsa.Network, component: str, static: pd.DataFrame, places: pd.Series
) -> Iterator[str]:
    """A least capacity below 0 means 0 wherever the unit has room between its hourly limits."""
    kind = "e" if component == "stores" else "p"
    if f"{kind}_min_pu" not in static:
        return
    wrong = (static[f"{kind}_nom_min"] < 0) & static[f"{kind}_nom_extendable"] & static["active"]
    if not wrong.any():
        return
    lowest, highest = (
        network.get_switchable_as_dense(component, f"{kind}_{side}_pu") for side in ("min", "max")
    )
    for place in places[(wrong & ~(highest > lowest).any()).to_numpy()]:
        yield f"{place}, column {kind}_nom_min: this model has no capacity below 0. {USE_PYPSA}"
