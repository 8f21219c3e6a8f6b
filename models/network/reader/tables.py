"""A network's tables as they were read, whatever the format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.spellings.lookalikes import nearest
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


def checked_clock(weightings: pd.DataFrame, default_h: Array | float, origin: str) -> Clock:
    """From PyPSA's `stores`, `objective` and `generators`, by snapshot."""
    stamps, names = weightings.index, ("stores", "objective", "generators")
    weights = [np.ones(len(stamps)) * np.asarray(weightings.get(n, default_h)) for n in names]
    for name, weight in zip(names, weights, strict=True):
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
    return Clock(stamps, *weights)


def by_name(component: str, table: Table | None) -> pd.DataFrame:
    """Sorted by name, so that the order of a file's rows changes nothing. `place` is for errors."""
    if table is None:
        return no_rows(component)
    frame = table.frame[[field.name for field in FIELDS[component]]]
    return typed(component, frame.assign(place=list(map(table.place, frame.index)))).sort_index()


def warn_of_ignored(table: Table, fields: Sequence[Field]) -> Table:
    """Raises `InputError` for a column that is named nearly like one that the table lacks."""
    table.refuse_lookalikes(fields, nearest)
    for column in table.others.columns[table.others.ne("").any()]:
        warn(f"{table.origin}: the column {column} is ignored.")
    return table


def some_of(names: Sequence[str] | pd.Index) -> str:
    return f"{names[0]}" + (f" and {len(names) - 1} more" if len(names) > 1 else "")
