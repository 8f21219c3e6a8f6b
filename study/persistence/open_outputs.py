"""Types the metrics and tables that a model returns without declaring them."""

from __future__ import annotations

from datetime import date
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from wattsweep.analysis.store.format import Field, Layout
from wattsweep.models.interface import Result

if TYPE_CHECKING:
    import pandas as pd

_TYPE_BY_PANDAS_NAME = {
    "boolean": "flag",
    "integer": "integer",
    "floating": "float",
    "mixed-integer-float": "float",
    "datetime64": "time",
    "datetime": "time",
    "date": "time",
}


def layout_with(declared: Layout, result: Result) -> Layout:
    """A value that is missing says nothing of its type, so it gets no column."""
    metrics = dict(declared.metrics)
    for name, value in result.metrics.items():
        if name not in metrics and value is not None:
            metrics[name] = Field(_type_of_value(value))
    tables = {name: dict(fields) for name, fields in declared.tables.items()}
    for table, frame in result.tables.items():
        for name, column in frame.items():
            if name not in tables.get(table, ()) and (kind := _type_of_column(column)):
                tables.setdefault(table, {})[name] = Field(kind)
    return Layout(declared.model, metrics, tables, declared.family)


def _type_of_value(value: Any) -> str:
    if isinstance(value, bool):
        return "flag"
    if isinstance(value, Integral) and abs(int(value)) < 2**63:
        return "integer"
    if isinstance(value, Real):
        return "float"
    return "time" if isinstance(value, date) else "text"


def _type_of_column(column: pd.Series) -> str | None:
    from pandas.api.types import infer_dtype

    name = infer_dtype(column.cat.categories if column.dtype == "category" else column)
    return None if name == "empty" else _TYPE_BY_PANDAS_NAME.get(name, "text")
