"""Turns a solution's arrays into result tables and ratios."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Axis = Mapping[str, Any]
"""The key columns along one axis of an array, each a NumPy or pandas array."""
_TEXT = pd.Series([""]).dtype
"""Before pandas 3, the type "str" would turn None into the word."""


def labels(names: Any) -> Any:
    """Text for an `Axis`; None becomes null."""
    return pd.array(list(names), dtype=_TEXT)


def tidy(axes: Sequence[Axis], **columns: NDArray[Any]) -> pd.DataFrame:
    """One row for each element of the `columns`, which all have these axes."""
    shape = next(iter(columns.values())).shape
    places = np.indices(shape).reshape(len(shape), -1)
    keys = {
        name: values.take(place)
        for axis, place in zip(axes, places, strict=True)
        for name, values in axis.items()
    }
    flat = {name: values.flatten() for name, values in columns.items()}
    return pd.DataFrame(keys | flat, copy=False)


def ratio(part: float, whole: float) -> float | None:
    """None where there is no whole to divide by."""
    return float(part / whole) if whole > 0 else None
