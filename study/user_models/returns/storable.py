"""One returned value as a metric or a flat table."""

import numbers
import sys
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from enum import Enum
from pathlib import PurePath
from typing import Any

from wattsweep.study.user_models.column_names import free_name

NO_METRIC = object()


def as_metric(value: Any) -> Any:
    if getattr(value, "shape", None) == () and hasattr(value, "dtype"):  # NumPy's and xarray's
        value = value.item() if value.dtype.kind != "M" else str(getattr(value, "values", value))
    if isinstance(value, Enum):
        return value.value if isinstance(value.value, str) else value.name
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return None if value != value else float(value)
    if isinstance(value, timedelta):
        return value.total_seconds()
    return str(value) if isinstance(value, date | PurePath) else NO_METRIC


def as_table(value: Any) -> Any:
    """A flat DataFrame, whose index has become columns, or None for what is no table."""
    import numpy as np
    import pandas as pd

    if is_xarray(value):
        named: Any = value if isinstance(value, Mapping) else value.rename("value")
        value = (
            named.to_dataframe()
            if value.dims
            else pd.DataFrame([{k: v.item() for k, v in value.items()}])
        )
    elif isinstance(value, Mapping):
        value = pd.Series(dict(value))
    elif hasattr(value, "to_pandas"):  # Polars and Arrow
        value = value.to_pandas()
    elif isinstance(value, list | tuple | np.ndarray | pd.Index):
        is_flat = not len(value) or not isinstance(value[0], Mapping | list | tuple | np.ndarray)
        if getattr(value, "ndim", 1) > 2:
            return None
        value = pd.DataFrame({"value": list(value)} if is_flat else list(value)).rename_axis(
            "position"
        )
    if isinstance(value, pd.Series):
        value = value.to_frame("value" if value.name is None else value.name)
    if not isinstance(value, pd.DataFrame):
        return None

    index = value.index
    is_mere_count = index.names == [None] and index.equals(pd.RangeIndex(len(index)))
    levels = [] if is_mere_count else [index.get_level_values(at) for at in range(index.nlevels)]
    columns: dict[str, Any] = {}
    unnamed = ["index"] if len(levels) == 1 else [f"level_{at}" for at in range(len(levels))]
    keys = [(each.name or name, each) for name, each in zip(unnamed, levels, strict=True)]
    for name, column in [*keys, *value.items()]:
        name = free_name(
            joined(name if isinstance(name, tuple) else [name]) or "value",
            ["scenario_id", *columns],
            "_",
        )
        columns[name] = _column(pd.Series(column).reset_index(drop=True))
    return pd.DataFrame(columns)


def _column(column: Any) -> Any:
    """Numbers, flags, times without a zone, or text."""
    import pandas as pd

    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.start_time
    if column.dtype.kind == "O":
        column = column.astype(object).infer_objects()
    if column.dtype.kind == "M":
        return (
            (column.dt.tz_convert(None) if column.dt.tz else column).dt.floor("us").dt.as_unit("us")
        )
    if column.dtype.kind == "m":
        return column.dt.total_seconds()
    if column.dtype.kind in "biuf":
        return column
    cells = [as_metric(each) for each in column]
    if all(each is None or type(each) in (int, float) for each in cells) and any(cells):
        return pd.Series(cells, dtype=float)
    return pd.Series(
        [None if cell is None else str(each) for cell, each in zip(cells, column, strict=True)],
        dtype=object,
    )


def joined(parts: Any) -> str:
    return "_".join(
        joined(part) if isinstance(part, tuple) else str(part) for part in parts if part != ""
    )


def is_pandas(value: Any, kind: str) -> bool:
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def is_xarray(value: Any) -> bool:
    return type(value).__module__.startswith("xarray.")
