"""Undoes what a printed report does to a table: a date as a heading, and totals between days."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells, Column, stacked, text_column
from wattsweep.models.inputs.layout.stamp_columns import counts_hours, kind_of
from wattsweep.models.inputs.spellings.dates import is_date
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.notes import note_reading, warn

_TOTAL = (
    r"^((sub|day|daily|monthly|grand)[ -]?)?(totals?|sum|summe|gesamt|totaal|totale|合計"
    r"|min(imum)?|max(imum)?|average|avg|mean|summary)\.?( ?\(.*\))?:?$"
)
_DATE = re.compile(r"(?<!\d)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})(?!\d)")
_IN_A_NAME = re.compile(r"(?<!\d)(20\d\d)[-_]?(0[1-9]|1[0-2])[-_]?([0-3]\d)(?!\d)")
_NAMES_DAY = re.compile(r"((delivery|trading|operating|usage)?(date|day)|datum|tag|fecha|data|dia)")


def without_subtotals(cells: Cells) -> Cells:
    """Rows that have the word in place of their date or time."""
    is_total = np.zeros(len(cells.lines), bool)
    for column in cells.columns[:4]:
        is_timed = kind_of(column) in ("date", "clock") or counts_hours(column)
        if is_timed and (found := column.matches(_TOTAL)).any():
            is_total |= found
    if is_total.all() or not is_total.any():
        return cells
    note_reading(f"{cells.place(int(is_total.argmax()))}: left out, as are all rows of totals.")
    return cells.take(np.flatnonzero(~is_total))


def with_dates_of_headings(cells: Cells) -> Cells:
    """A date alone in its row holds for the times of day below it."""
    if len(cells.columns) < 2 or not is_date(cells.columns[0][0]):
        return cells
    first, *others = cells.columns
    is_heading = ~first.matches(r"^\d\d?:\d\d")
    if not is_heading[0] or is_heading.mean() > 0.2:
        return cells
    if not all(column.blank[is_heading].all() for column in others):
        return cells
    dates = pc.fill_null_forward(pc.if_else(is_heading, first.text, None))
    columns = [Column("date", dates, first.typed), *cells.columns]
    return replace(cells, columns=columns).take(np.flatnonzero(~is_heading))


def with_date_of_file(cells: Cells) -> Cells:
    """For one day's times with no date: the one above the table, or else in the file's name."""
    is_timed = any(kind_of(each) == "clock" or counts_hours(each) for each in cells.columns)
    if (
        not is_timed
        or any(kind_of(each) == "date" for each in cells.columns)
        or len(cells.lines) > 1500
    ):
        return cells
    lines = [" ".join(row) for row in cells.above]
    labelled = [line for line in lines if _NAMES_DAY.fullmatch(name_key(_DATE.sub("", line)))]
    dates = {date for line in labelled for date in _DATE.findall(line)}
    if not dates:
        # Either may be the day of the download, so the user is told.
        dates = {date for line in lines for date in _DATE.findall(line)}
        dates = dates or {"-".join(parts) for parts in _IN_A_NAME.findall(cells.origin)}
        if len(dates) == 1:
            warn("A file with only times of day was given the date in its title or its name.")
    if len(dates) != 1:
        return cells
    return replace(
        cells, columns=[text_column("date", [*dates] * len(cells.lines)), *cells.columns]
    )


def with_stamps_down(cells: Cells) -> Cells:
    """A column for each stamp and a row for each series, which its first cells name."""
    stamped = [column for column in cells.columns if ":" in column.header]
    if len(stamped) < 12 or len(cells.lines) > 500 or not all(is_date(c.header) for c in stamped):
        return cells
    limits.check_shape(cells.origin, len(stamped), len(cells.lines))
    labels = [column for column in cells.columns if ":" not in column.header]
    row, slot = np.divmod(np.arange(len(stamped) * len(cells.lines)), len(stamped))
    columns = [
        text_column("time", [column.header for column in stamped]).take(slot),
        *(column.take(row) for column in labels if kind_of(column) == "text"),
        stacked("value", stamped).take(slot * len(cells.lines) + row),
    ]
    return replace(cells, columns=columns, lines=cells.lines[row])
