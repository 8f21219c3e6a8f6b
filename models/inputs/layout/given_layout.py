"""Follows what the user says of a file's layout, in place of what would be found."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Column, Rows, as_one, text_column
from wattsweep.models.inputs.layout.stamp_columns import find_stamp_columns, is_whole_days, kind_of
from wattsweep.models.inputs.options import Layout
from wattsweep.models.inputs.spellings.dates import PERIODS_A_DAY, TYPICAL_YEAR
from wattsweep.models.inputs.spellings.unit_names import locate, units_named

_MIDNIGHT_AS_24 = r"(?<=[ T])24(?=[:.h]?(00[:.]?){0,2}$)"


def without_skipped_rows(rows: Rows, layout: Layout) -> Rows:
    kept = np.ones(len(rows), bool)
    for lines in layout.skip_rows or ():
        first, dash, last = lines.partition("-")
        if first:
            end = float(last or ("inf" if dash else first))
            kept &= (rows.lines < int(first)) | (rows.lines > end)
        else:
            kept[max(len(rows) - int(last), 0) :] = False
    if not kept.any():
        raise InputError(f"{rows.origin} has no rows but those of skip_rows. Skip fewer.")
    return rows if kept.all() else rows.take(kept)


def with_given_columns(cells: Cells, layout: Layout) -> Cells:
    """The stamps, then the values, then any columns of text, which may name a unit or a meter."""
    if not (layout.stamp_columns or layout.stamp_format or layout.value_columns):
        return cells
    stamps = _listed(cells, layout.stamp_columns) or cells.columns[: bool(layout.stamp_format)]
    values = _listed(cells, layout.value_columns)
    rest = [column for column in cells.columns if column not in stamps + values]
    if stamps:
        rest = [column for column in rest if kind_of(column) not in ("date", "clock")]
    if values:
        found = None if stamps else find_stamp_columns(replace(cells, columns=rest))
        unread = found.others if found else rest if stamps else []
        rest = [column for column in rest if kind_of(column) == "text" or column not in unread]
    if layout.stamp_format:
        stamps = [_in_format(cells, stamps, layout.stamp_format)]
        cells = replace(cells, is_typical_year=not re.search("%[YyGsFcx]", layout.stamp_format))
    elif stamps and not find_stamp_columns(replace(cells, columns=stamps)):
        stamps = [replace(as_one(stamps, " "), header="time")]
    found = find_stamp_columns(replace(cells, columns=stamps + rest))
    has_days = found and not found.time and is_whole_days(found.date)
    if has_days and len(values) in PERIODS_A_DAY.values():
        unit = "".join(f" ({each})" for each in units_named(values[0].header)[:1])
        values = [replace(c, header=f"period {i + 1}{unit}") for i, c in enumerate(values)]
    values = [replace(c, header=c.header or f"column {c.position}") for c in values]
    return replace(cells, columns=stamps + values + rest)


def _listed(cells: Cells, wanted: Sequence[str] | None) -> list[Column]:
    """Each by its place in the row or a range of places, or else by its name."""
    headers, found = [column.header for column in cells.columns], []
    for name in wanted or ():
        places = re.fullmatch(r"(\d+)(?:-(\d+))?", name)
        span = range(int(places[1]), int(places[2] or places[1]) + 1) if places else range(0)
        placed = [c for i, c in enumerate(cells.columns, 1) if (c.position or i) in span]
        found += placed or [cells.columns[locate(name, headers, cells.origin)]]
    return found


def _in_format(cells: Cells, columns: list[Column], form: str) -> Column:
    """Written as 2030-01-31 18:00:00, with any offset. Hour 24 is the next day's midnight."""
    column = as_one(columns, " ")
    texts = pd.Series(column.text.to_pylist())
    if not re.search("%[YyGsFcx]", form):
        texts, form = f"{TYPICAL_YEAR} " + texts, f"%Y {form}"
    has_offset = "%z" in form or "%Z" in form
    try:
        read = partial(pd.to_datetime, format=form, errors="coerce", utc=has_offset)
        midnights = read(texts.str.replace(_MIDNIGHT_AS_24, "00", regex=True)) + pd.Timedelta("1D")
        stamps = read(texts).fillna(midnights)
    except (ValueError, re.error) as error:
        raise InputError(f"stamp_format: {error}. Write it like %d.%m.%Y %H:%M.") from None
    remedy = "Correct stamp_format, or name the line in skip_rows."
    cells.refuse(stamps.isna().to_numpy(), column, f"does not fit the format {form}", remedy)
    return text_column(column.header, stamps.dt.strftime("%Y-%m-%d %H:%M:%S%z"))
