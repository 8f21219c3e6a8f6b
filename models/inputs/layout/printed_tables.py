"""Undoes what a printed report does to a table: a date as a heading, and totals between days."""

import re
from dataclasses import replace

import numpy as np

from wattsweep.models.inputs.cells import Cells, text_column
from wattsweep.models.inputs.layout.stamp_columns import counts_hours, of_kind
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
    timed = [c for c in cells.columns[:4] if of_kind([c], "date", "clock") or counts_hours(c)]
    is_total = np.any([column.matches(_TOTAL) for column in timed], axis=0)
    if is_total.all() or not is_total.any():
        return cells
    note_reading(f"{cells.place(int(is_total.argmax()))}: left out, as are all rows of totals.")
    return cells.take(np.flatnonzero(~is_total))


def with_dates_of_headings(cells: Cells) -> Cells:
    """A date alone in its row holds for the times of day below it."""
    first, *others = cells.columns
    if not others or not is_date(first[0]) or any(column[0] for column in others):
        return cells
    is_heading = ~first.matches(r"^\d\d?:\d\d")
    are_alone = is_heading[0] and all(column.blank[is_heading].all() for column in others)
    if is_heading.mean() > 0.2 or not are_alone:
        return cells
    dates = replace(first.filled_down(is_heading), header="date")
    return replace(cells, columns=[dates, *cells.columns]).take(np.flatnonzero(~is_heading))


def with_date_of_file(cells: Cells) -> Cells:
    """For one day's times with no date: the one above the table, or else in the file's name."""
    is_timed = of_kind(cells.columns, "clock") or any(map(counts_hours, cells.columns))
    lines = [" ".join(row) for row in cells.above]
    labelled = [line for line in lines if _NAMES_DAY.fullmatch(name_key(_DATE.sub("", line)))]
    is_labelled = _DATE.search("\n".join(labelled))
    dates = set(_DATE.findall("\n".join(labelled if is_labelled else lines)))
    dates = dates or {"-".join(parts) for parts in _IN_A_NAME.findall(cells.origin)}
    if not is_timed or len(dates) != 1 or len(cells.lines) > 1500:
        return cells
    if not is_labelled:  # it may be the day of the download
        warn("A file with only times of day was given the date in its title or its name.")
    date = text_column("date", [*dates] * len(cells.lines))
    return replace(cells, columns=[date, *cells.columns])
