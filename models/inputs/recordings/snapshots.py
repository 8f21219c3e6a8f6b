"""Reads a list of snapshots, and matches the rows of other files to it."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Column, joined
from wattsweep.models.inputs.clock.even_steps import snapshot_steps
from wattsweep.models.inputs.clock.stamps import parse_stamps
from wattsweep.models.inputs.clock.timeline import lay_out
from wattsweep.models.inputs.formats.decoding import read_bytes
from wattsweep.models.inputs.formats.detection import open_bytes
from wattsweep.models.inputs.layout.given_layout import with_given_columns
from wattsweep.models.inputs.layout.header_row import has_stamps, series_tables
from wattsweep.models.inputs.layout.stamp_columns import find_stamp_columns, is_counter, is_text
from wattsweep.models.inputs.options import FileOptions, SeriesOptions
from wattsweep.models.inputs.recordings.columns import recordings_of
from wattsweep.models.inputs.recordings.recording import Download, FileClock
from wattsweep.models.inputs.spellings.dates import names_time, stamp_text, to_index
from wattsweep.models.inputs.spellings.numbers import read_numbers
from wattsweep.models.inputs.spellings.unit_names import without_unit
from wattsweep.models.notes import note_reading, warn


def read_stamps(path: Path, options: SeriesOptions) -> pd.DataFrame:
    """PyPSA's snapshots.csv: the snapshots as the index, and other columns as floats.

    Stamps give a DatetimeIndex, which need not be evenly spaced. Other labels give an index of
    integers or text. Column names are in lower case. Pass the index to `read_series` as `expected`.
    """
    layout = options.subset(FileOptions).layout
    opened = open_bytes(read_bytes(path), path.name, options, layout, has_stamps)
    cells = with_given_columns(joined(series_tables(opened[0], layout)), layout)
    order = np.arange(len(cells.lines))
    if found := find_stamp_columns(cells):
        strict = options.model_copy(update={"duplicates": None})
        timeline = lay_out(cells, parse_stamps(found, options), strict)
        index: pd.Index = to_index(timeline.starts[timeline.interval_of_row])
        others, order = found.others, timeline.rows
        period = f"{stamp_text(timeline.starts[0])} to {stamp_text(timeline.starts[-1])}"
        period += f", stamps at interval {timeline.marks}s"
    else:
        column = _label_column(cells) or cells.columns[0]
        index = _labels(cells, column)
        others = [each for each in cells.columns if each is not column and not is_counter(each)]
        period = f"labelled {index[0]} to {index[-1]}"
    # The series that PyPSA exports refer to this count, so it outranks time.
    if counter := next(filter(is_counter, cells.columns), None):
        order = np.argsort(np.array(counter.text.to_pylist(), float), kind="stable")
    numeric, columns = [each for each in others if each.header and not is_text(each)], {}
    for column, values in zip(numeric, read_numbers(cells, numeric, options), strict=True):
        columns[without_unit(column.header).lower()] = values
        cells.refuse(~np.isfinite(values), column, "is not a number", "Give one, such as 12.5.")
    note_reading(f"{cells.origin}: {len(index):,} snapshots, {period}")
    return pd.DataFrame(columns, index).iloc[order]


def _label_column(cells: Cells) -> Column | None:
    """The column that names the rows of a file with no stamps."""
    columns = [column for column in cells.columns if not column.is_named]
    named = [c for c in columns if names_time(c.header) or c.header.lower() == "name"]
    named.sort(key=lambda column: column.header.lower() == "period")
    unnamed = [c for c in cells.columns if not c.header or is_counter(c)]
    return next(iter(named + unnamed), None)


def matched_by_label(cells: Cells, snapshots: pd.Index, options: FileOptions) -> Download:
    """A table with no stamps, whose rows have the snapshots' labels or their positions."""
    count, column = len(cells.lines), _label_column(cells)
    if count != len(snapshots):
        raise InputError(
            f"{cells.origin} has {count:,} rows and no stamps, but there are {len(snapshots):,} "
            "snapshots. Give one row for each."
        )
    if column is None:
        warn(f"{cells.origin} has no stamps. Its rows were taken in the order of the snapshots.")
    rows = _rows(cells, column, snapshots) if column else np.arange(count)
    others = [each for each in cells.columns if each is not column and not is_counter(each)]
    clock = FileClock(f"{count:,} rows, matched by label or position")
    steps = snapshot_steps(snapshots, rows)
    return Download(cells.origin, recordings_of(cells, others, steps, clock, options))


def _rows(cells: Cells, column: Column, snapshots: pd.Index) -> np.ndarray:
    labels = _labels(cells, column)
    candidates = [pd.RangeIndex(len(labels)), pd.RangeIndex(1, len(labels) + 1)]
    if not isinstance(snapshots, pd.DatetimeIndex):
        # PyPSA writes positions under an empty header, and labels under a name.
        candidates.insert(0 if column.header else 1, snapshots)
    fitting = next((each for each in candidates if labels.isin(each).all()), candidates[0])
    remedy = f"Write it like {snapshots[0]}, or count the rows from 0."
    fault = "is neither a snapshot nor the position of one"
    cells.refuse(~labels.isin(fitting), column, fault, remedy)
    return labels.get_indexer(fitting)


def _labels(cells: Cells, column: Column) -> pd.Index:
    cells.refuse(column.blank, column, "is empty", "Fill it in.")
    texts = column.text.to_pylist()
    whole = column.matches(r"^-?\d{1,18}(\.0+)?$").all() or is_counter(column)
    labels = pd.Index([round(Decimal(text)) for text in texts] if whole else texts)
    cells.refuse(labels.duplicated(), column, "is listed twice", "Keep one.")
    return labels
