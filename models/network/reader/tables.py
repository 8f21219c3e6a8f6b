"""A network's tables as they were read, whatever the format."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.tables import Field, Table
from wattsweep.models.network.attributes import FIELDS, USE_PYPSA
from wattsweep.models.network.network import Array, Clock, no_rows, typed
from wattsweep.models.notes import warn

_ALIKE = 0.8
_NUMBER = re.compile(r"(?<![cC][oO])\d+")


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
    """Raises `InputError` for a column that is named nearly like one that the table lacks."""
    if (table.others[column].str.strip() == "").all():
        return
    lacking = [field.name for field in fields if field.name not in table.given]
    if right := nearest(column, lacking):
        raise InputError(misspelt(table.origin, f"the column {column}", right))
    warn(f"{table.origin}: the column {column} is ignored.")


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    """The one of which `name` may be a misspelling. Another number is none."""
    numbers = _NUMBER.findall(name)
    by_key = {name_key(each): each for each in candidates if _NUMBER.findall(each) == numbers}
    close = difflib.get_close_matches(name_key(name), by_key, n=1, cutoff=_ALIKE)
    return by_key[close[0]] if close else None


def misspelt(origin: str, what: str, right: str) -> str:
    return (
        f"{origin}: {what} would be ignored. If it is {right}, name it so; "
        "if not, delete it or give it a name unlike that."
    )


def some_of(names: Sequence[str] | pd.Index) -> str:
    return f"{names[0]}" + (f" and {len(names) - 1} more" if len(names) > 1 else "")
