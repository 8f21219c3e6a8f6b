"""A network's tables as they were read, whatever the format."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.tables import Field, Table
from wattsweep.models.network.attributes import FIELDS, USE_PYPSA
from wattsweep.models.network.network import Array, Clock, no_rows, typed
from wattsweep.models.notes import warn


@dataclass(frozen=True)
class Tables:
    """Frames are by name, in the files' order. Their column `place` starts an error message."""

    clock: Clock
    frames: Mapping[str, pd.DataFrame]
    series: Mapping[str, Mapping[str, pd.DataFrame]]
    """By component and attribute."""
    from_pypsa: bool
    marks_renewables: bool
    """Whether the carriers have the column `renewable`."""


def checked_clock(stamps: pd.Index, weights: Sequence[Array], origin: str) -> Clock:
    """`weights` are PyPSA's `stores`, `objective` and `generators`."""
    for name, weight in zip(("stores", "objective", "generators"), weights, strict=True):
        if (wrong := ~(np.isfinite(weight) & (weight >= 0))).any():
            raise InputError(
                f"{origin}: the snapshot {stamps[wrong.argmax()]} has the {name} weighting "
                f"{weight[wrong.argmax()]:g}. Give its hours, or 0."
            )
        if name != "stores" and not weight.any():
            raise InputError(
                f"{origin}: every snapshot has the {name} weighting 0, so there is no year to "
                f"take costs and shares over. Give their hours. {USE_PYPSA}"
            )
    duration_h, cost_weight_h, energy_weight_h = weights
    return Clock(stamps, duration_h, cost_weight_h, energy_weight_h)


def by_name(component: str, table: Table | None) -> pd.DataFrame:
    """Sorted by name, so that the order of a file's rows changes nothing. `place` is for errors."""
    if table is None:
        return no_rows(component)
    frame = table.frame[[field.name for field in FIELDS[component]]]
    return typed(component, frame.assign(place=list(map(table.place, frame.index)))).sort_index()


def warn_of_ignored(table: Table, column: str, fields: Sequence[Field]) -> None:
    if (table.others[column].str.strip() != "").any():
        near = difflib.get_close_matches(column.lower(), [f.name for f in fields], n=1, cutoff=0.8)
        hint = f" Did you mean {near[0]}?" if near else ""
        warn(f"{table.origin}: the column {column} is ignored.{hint}")


def some_of(names: Sequence[str] | pd.Index) -> str:
    return names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")
