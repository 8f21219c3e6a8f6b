"""Which inputs drive a metric, by the method that the study's design allows."""

from __future__ import annotations

import difflib
import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from wattsweep.analysis.sensitivity import view_rows
from wattsweep.analysis.sensitivity.point_groups import Solved, subsets
from wattsweep.analysis.sql.quoting import identifier
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.analysis.store.currency import currency_of, fields_in_currency
from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.format import LAYOUT_FILE, Fields, Layout
from wattsweep.analysis.store.studies import StudyRecord

if TYPE_CHECKING:
    import pandas as pd


def sensitivity(
    study: str,
    metric: str | None = None,
    store: Store | str | os.PathLike[str] | None = None,
    *,
    method: str | None = None,
) -> pd.DataFrame:
    """A metric's rows of the `sensitivity` view; by default those of the model's main metric.

    A sample has those of its own method and of the emulator, unless `method` names one.
    Warns if points were left out, or the emulator fits badly.
    """
    import pandas as pd

    opened = store if isinstance(store, Store) else Store(store)
    rows = indices_of(opened, opened.study(study), metric, method)
    for note in notes_of(rows):
        warnings.warn(note, stacklevel=2)
    numbers = dict.fromkeys(("value", "low", "high", "cv_error"), float)
    return pd.DataFrame(rows, columns=list(view_rows.SENSITIVITY)).astype(numbers)


def layout_of(store: Store, record: StudyRecord) -> Layout:
    """A study's metrics and tables, with its currency in their units."""
    stored = Layout.from_json(store.files.read_json(f"{record.layout}/{LAYOUT_FILE}"))
    currency = currency_of(record)
    tables = {name: fields_in_currency(each, currency) for name, each in stored.tables.items()}
    return replace(stored, metrics=fields_in_currency(stored.metrics, currency), tables=tables)


def parameters_of(record: StudyRecord) -> Fields:
    """A study's parameters, with its currency in their units."""
    return fields_in_currency(record.parameters, currency_of(record))


def numeric_metric(record: StudyRecord, layout: Layout, metric: str | None) -> str:
    """The metric that a user named, checked, or else the study's main one."""
    names = view_rows.numeric_names(layout.metrics)
    metric = metric or next((name for name in (*record.headline, *names) if name in names), "")
    if metric not in names:
        nearest = difflib.get_close_matches(metric, names, n=1)
        raise StoreError(
            f"{record.model} has no numeric metric {metric}. "
            f"{f'Did you mean {nearest[0]}? ' if nearest else ''}It has: {', '.join(names)}."
        )
    return metric


def contenders(ranked: Sequence[Row]) -> list[Row]:
    """Of one row for each input, the weightiest first: those whose intervals reach the first's."""
    first = ranked[0]
    if first["low"] is None:
        return [row for row in ranked if math.isclose(row["value"], first["value"], rel_tol=1e-3)]
    least = max(first["low"], -first["high"], 0)
    return [
        row for row in ranked if row["low"] is not None and max(row["high"], -row["low"]) >= least
    ]


def indices_of(
    store: Store, record: StudyRecord, metric: str | None, method: str | None = None
) -> list[Row]:
    """For each method and subset, the input that matters most comes first."""
    if record.design["kind"] not in view_rows.METHODS or not record.swept:
        what = "is a search" if record.swept else "varies nothing"
        raise StoreError(
            f"The study {record.name} {what}. Sensitivity needs a sample, a one_at_a_time list "
            "or a grid."
        )
    methods = view_rows.methods_of(record)
    if method not in (None, *methods):
        raise StoreError(f"{record.name} has no method {method}. It has: {', '.join(methods)}.")
    metric = numeric_metric(record, layout_of(store, record), metric)
    found = subsets_of(store, record, metric)
    return [
        row
        for each in ([method] if method else methods)
        for subset, members in found
        for row in _ranked(list(view_rows.sensitivity_rows(record, subset, members, metric, each)))
    ]


def subsets_of(store: Store, record: StudyRecord, metric: str) -> list[tuple[str, list[Solved]]]:
    sql = view_rows.points_sql("points", identifier(record.model), [identifier(metric)])
    rows = store.execute(sql, lambda found: found.fetchall(), only=record)
    return subsets(record, view_rows.solved(rows, [metric]))


def _ranked(rows: list[Row]) -> list[Row]:
    """An input's first measure is the one to rank by."""
    weights = {row["parameter"]: abs(row["value"] or 0) for row in reversed(rows)}
    return sorted(rows, key=lambda row: -weights[row["parameter"]])


def notes_of(rows: Sequence[Row]) -> list[str]:
    notes = (
        f"{row['subset']}: " * bool(row["subset"]) + row["note"] for row in rows if row["note"]
    )
    return list(dict.fromkeys(notes))
