"""Reads a list of snapshots, and matches the rows of other files to it."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs.cells import Cells, Column, joined
from wattsweep.models.inputs.clock.stamps import parse_stamps
from wattsweep.models.inputs.clock.timeline import lay_out
from wattsweep.models.inputs.formats.decoding import read_bytes
from wattsweep.models.inputs.formats.detection import open_bytes
from wattsweep.models.inputs.layout.header_row import has_stamps, series_tables
from wattsweep.models.inputs.layout.stamp_columns import find_stamp_columns, is_counter, is_text
from wattsweep.models.inputs.options import Layout, SeriesOptions
from wattsweep.models.inputs.spellings.dates import names_time, stamp_text, to_index
from wattsweep.models.inputs.spellings.numbers import read_numbers, why_not_a_number
from wattsweep.models.inputs.spellings.unit_names import without_unit
from wattsweep.models.notes import note_reading, warn


def read_stamps(path: Path, options: SeriesOptions, sheet: str | None = None) -> pd.DataFrame:
    """PyPSA's snapshots.csv: the snapshots as the index, and other columns as floats.

    Stamps give a DatetimeIndex, which need not be evenly spaced. Other labels give an index of
    integers or text. Column names are in lower case. Pass the index to `read_series` as `expected`.
    """
    opened = open_bytes(read_bytes(path), path.name, options, Layout(sheet=sheet), has_stamps)
    cells = joined(series_tables(opened[0], Layout()))
    order = np.arange(len(cells.lines))
    if found := find_stamp_columns(cells):
        strict = options.model_copy(update={"duplicates": None})
        timeline = lay_out(cells, parse_stamps(cells, found, options), strict)
        index: pd.Index = to_index(timeline.starts[timeline.interval_of_row])
        others, order = found.others, timeline.rows
        period = f"{stamp_text(timeline.starts[0])} to {stamp_text(timeline.starts[-1])}"
        period += f", stamps at interval {timeline.marks}s"
    else:
        column = label_column(cells) or cells.columns[0]
        index = _labels(cells, column)
        others = [each for each in cells.columns if each is not column and not is_counter(each)]
        period = f"labelled {index[0]} to {index[-1]}"
    # The series that PyPSA exports refer to this count, so it outranks time.
    if counter := next(filter(is_counter, cells.columns), None):
        order = np.argsort(np.array(counter.text.to_pylist(), float), kind="stable")
    numeric, problems = [each for each in others if each.header and not is_text(each)], Problems()
    columns = {}
    for column, values in zip(numeric, read_numbers(cells, numeric, options), strict=True):
        columns[without_unit(column.header).lower()] = values
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            why = why_not_a_number(column[row]) if column[row] else "empty. Fill it in."
            problems.add(f"{cells.place(row, column)}: {why}")
    problems.raise_any()
    note_reading(f"{cells.origin}: {len(index):,} snapshots, {period}")
    return pd.DataFrame(columns, index).iloc[order]


def label_column(cells: Cells) -> Column | None:
    """The column that names the rows of a file with no stamps."""
    columns = [column for column in cells.columns if not column.is_named]
    named = [c for c in columns if names_time(c.header) or c.header.lower() == "name"]
    named.sort(key=lambda column: column.header.lower() == "period")
    unnamed = [c for c in cells.columns if not c.header or is_counter(c)]
    return next(iter(named + unnamed), None)


def match_labels(cells: Cells, expected: pd.Index) -> tuple[np.ndarray, list[Column]]:
    """The row for each snapshot, by its label or its position; and the columns of values."""
    count, column = len(cells.lines), label_column(cells)
    others = [each for each in cells.columns if each is not column and not is_counter(each)]
    if count != len(expected):
        raise InputError(
            f"{cells.origin} has {count:,} rows and no stamps, but there are {len(expected):,} "
            "snapshots. Give one row for each."
        )
    if column is None:
        warn(f"{cells.origin} has no stamps. Its rows were taken in the order of the snapshots.")
        return np.arange(count), others
    labels = _labels(cells, column)
    candidates = [pd.RangeIndex(count), pd.RangeIndex(1, count + 1)]
    if not isinstance(expected, pd.DatetimeIndex):
        # PyPSA writes positions under an empty header, and labels under a name.
        candidates.insert(0 if column.header else 1, expected)
    for candidate in candidates:
        if ((rows := labels.get_indexer(candidate)) >= 0).all():
            return rows, others
    row = int((~labels.isin(candidates[0])).argmax())
    raise InputError(
        f"{cells.place(row, column)}: {column[row]} is neither a snapshot nor the position of one. "
        f"Write it like {expected[0]}, or count the rows from 0."
    )


def _labels(cells: Cells, column: Column) -> pd.Index:
    if column.blank.any():
        raise InputError(f"{cells.place(int(column.blank.argmax()), column)}: empty. Fill it in.")
    texts = column.text.to_pylist()
    whole = column.matches(r"^-?\d{1,18}(\.0+)?$").all() or is_counter(column)
    labels = pd.Index([round(Decimal(text)) for text in texts] if whole else texts)
    if labels.has_duplicates:
        row = int(labels.duplicated().argmax())
        raise InputError(f"{cells.place(row, column)}: {texts[row]} is listed twice. Keep one.")
    return labels
