"""Empty cells in the series of PyPSA's own files.

PyPSA drops the term that holds one. That mostly makes it a 0. But where it drops a whole limit,
power comes from nowhere, and we refuse.
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from wattsweep.models.errors import Problems
from wattsweep.models.network.reader.tables import some_of
from wattsweep.models.notes import warn

_LIMIT = re.compile(r"([pes])_(min|max)_pu")
_REFUSED_BECAUSE = {
    "efficiency": "PyPSA would leave out the unit's emissions there",
    "efficiency_dispatch": "PyPSA would let the unit discharge without drawing on its store there",
}
_NO_LIMIT = "PyPSA would let the unit run past its capacity there"


def without_gaps(
    hourly: pd.DataFrame,
    attribute: str,
    units: pd.DataFrame,
    origin: str,
    snapshots: pd.Index,
    problems: Problems,
) -> pd.DataFrame:
    """`units` has the column `emits` if they are generators."""
    if np.isfinite(hourly.to_numpy()).all():
        return hourly
    units = units.loc[hourly.columns]
    gappy, value = hourly.isna().any(), 1.0 if attribute == "standing_loss" else 0.0
    idle, refused = pd.Series(False, units.index), pd.Series(False, units.index)
    if limit := _LIMIT.fullmatch(attribute):
        nominal = f"{limit[1]}_nom"
        extendable = units[f"{nominal}_extendable"]
        # An atlas gives no profile to a site with no room.
        idle = extendable & (units[f"{nominal}_max"] == 0)
        refused = ~extendable & (units[nominal] != 0)
    elif attribute == "efficiency" and "emits" in units:
        value, idle, refused = 1.0, ~units["emits"], units["emits"]
    elif attribute == "efficiency_dispatch":
        refused |= True

    if len(filled := units.index[gappy & ~idle & ~refused]):
        is_as_there = attribute != "inflow" and (not limit or extendable[filled].all())
        there = ", as they do in PyPSA" if is_as_there else ". PyPSA drops a constraint there"
        warn(f"{origin}: the empty cells of {some_of(filled)} count as {value:g}{there}.")
    hourly = hourly.fillna(dict.fromkeys(units.index[gappy & ~refused], value))
    if (faulty := ~np.isfinite(hourly)).any(axis=None):
        name = faulty.any().idxmax()
        first = faulty[name].argmax()
        is_gap = np.isnan(hourly[name].iloc[first])
        why = f" {_REFUSED_BECAUSE.get(attribute, _NO_LIMIT)}." if is_gap else ""
        problems.add(
            f"{origin}, column {name}: no finite number at {snapshots[first]} "
            f"({faulty[name].sum()} such cells in this column).{why} Fill them in, or use "
            "model=pypsa to take them as they are."
        )
    return hourly
