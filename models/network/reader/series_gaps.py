"""Empty cells in a network's series.

PyPSA drops the term or the limit that holds one, so demand vanishes, fuel is free, or power comes
from nowhere. Only the user knows what belongs there.
"""

import re

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, doubt
from wattsweep.models.network.parameters import EmptyCells
from wattsweep.models.network.reader.tables import some_of
from wattsweep.models.notes import note_reading, warn

_LIMIT = re.compile(r"[pes]_(min|max)_pu")
_RESOURCES = ("p_max_pu", "inflow")


def without_gaps(
    hourly: pd.DataFrame, attribute: str, units: pd.DataFrame, origin: str, empty_cells: EmptyCells
) -> pd.DataFrame:
    """`units` is the table of the columns' units, with `emits` if they are generators."""
    gaps = hourly.isna()
    if not gaps.any(axis=None):
        return hourly
    units = units.loc[hourly.columns]
    idle = _is_idle(units, attribute)
    # An atlas gives no profile at all to a site with no resource.
    barren = gaps.all() & ~idle & (attribute in _RESOURCES)
    if barren.any():
        warn(f"{origin}: {some_of(units.index[barren])} has only empty cells, which count as 0.")
    hourly = hourly.mask(gaps & (idle | barren), float(attribute.startswith("efficiency")))
    if not (gaps := hourly.isna()).any(axis=None):
        return hourly

    name = gaps.any().idxmax()
    found = (
        f"{origin}, column {name}: empty at {gaps[name].idxmax()} "
        f"(empty cells in this series: {gaps.sum().sum():,})."
    )
    can_be_zero = attribute != "efficiency_dispatch" and not (
        attribute == "efficiency" and "emits" in units
    )
    if empty_cells is None:
        choices = ["zero", "interpolate"] if can_be_zero else ["interpolate"]
        choices = choices if attribute in _RESOURCES else choices[::-1]
        doubt(f"{found} Fill them in, or say what they stand for.", "empty_cells", *choices)
        return hourly.fillna(hourly.mean()).fillna(1.0)
    if empty_cells == "zero" and not can_be_zero:
        raise InputError(f"{found} It cannot be 0. Set model.empty_cells=interpolate.")
    if empty_cells == "interpolate" and gaps.all().any():
        raise InputError(f"{origin}, column {gaps.all().idxmax()}: all empty. Fill it in.")
    note_reading(f"{found} They are filled in, by model.empty_cells={empty_cells}.")
    if empty_cells == "zero":
        return hourly.fillna(0.0)
    return hourly.reset_index(drop=True).interpolate(limit_direction="both").set_axis(hourly.index)


def _is_idle(units: pd.DataFrame, attribute: str) -> pd.Series:
    """The units to which the series makes no difference."""
    idle = ~units["active"].astype(bool) if "active" in units else pd.Series(False, units.index)
    if attribute == "efficiency" and "emits" in units:
        idle |= ~units["emits"]
    if further := re.fullmatch(r"(?:efficiency|rate)(\d+)", attribute):
        idle |= units.get(f"bus{further[1]}", "") == ""
    nominal = next((name for name in ("p_nom", "s_nom", "e_nom") if name in units), None)
    if nominal and (_LIMIT.fullmatch(attribute) or attribute == "inflow"):
        most = np.where(units[f"{nominal}_extendable"], units[f"{nominal}_max"], units[nominal])
        idle |= most == 0
    return idle
