"""Gives each row a whole date, where that is in parts, lacks its year, or is left out."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa

from wattsweep.models.inputs.cells import Cells, Column, text_column
from wattsweep.models.inputs.layout.stamp_columns import date_parts
from wattsweep.models.inputs.spellings.dates import TYPICAL_YEAR, names_time
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.notes import warn

_YEAR, _MONTH, _DAY = r"(19|20)\d\d", r"(0?[1-9]|1[0-2])", r"(0?[1-9]|[12]\d|3[01])"
_DAY_OF_YEAR = ("doy", "dayofyear", "julianday")
_YEAR_AND_MONTH = r"^((?:19|20)\d\d)[-/.]?(0[1-9]|1[0-2])$"
_CLOCK = r"(?:[ ,]+(\d\d?(?::\d\d| ?[AaPp][Mm]).*))"
_WITHOUT_YEAR = {
    rf"^(\pL{{3,9}})\.? (\d\d?){_CLOCK}?$": r"\2 \1 YEAR \3",
    rf"^(\d\d?)\.?[ -](\pL{{3,9}})\.?{_CLOCK}?$": r"\1 \2 YEAR \3",
    rf"^(\d\d?)[/-](\d\d?)T?{_CLOCK}$": r"\1/\2/YEAR \3",
    rf"^(\d\d?)\.(\d\d?)\.?{_CLOCK}$": r"\1.\2.YEAR \3",
    r"^(\d\d)/(\d\d)$": r"\1/\2/YEAR",
    r"^(\d\d?)\.(\d\d?)\.$": r"\1.\2.YEAR",
}
_LEAP_DAY = r"(?i)^(feb\pL*\.? 29|29\.?[ -]feb|0?2[/-]29|29[./-]0?2)"


def with_whole_dates(cells: Cells) -> Cells:
    """For a table in which no stamps were found."""
    if columns := _dated(cells.columns) or _named_by_values(cells.columns):
        return replace(cells, columns=columns)
    columns = _with_year(cells.columns) or _in_a_year(cells)
    return replace(cells, columns=columns, is_typical_year=True) if columns else cells


def _dated(columns: list[Column]) -> list[Column] | None:
    """From `202301` beside the day of the month, or from the year beside the day of the year."""
    parts = date_parts(columns)
    month = next((each for each in columns if each.matches(_YEAR_AND_MONTH).all()), None)
    day = next((each for each in columns if name_key(each.header) in _DAY_OF_YEAR), None)
    first = parts.get("year")
    if month and not first:
        first, day = month, parts.get("day")
    is_a_start = first and (first is month or _holds(first, _YEAR))
    if not (first and is_a_start and day and _holds(day, r"[0-3]?\d?\d")):
        return None
    starts = np.array(first.rewritten(_YEAR_AND_MONTH, r"\1-\2").text.to_pylist(), "datetime64[D]")
    dates = starts + day.text.cast(pa.int64()).to_numpy() - 1
    return [text_column("date", dates), *(each for each in columns if each not in (first, day))]


def _named_by_values(columns: list[Column]) -> list[Column] | None:
    """With no header: year, month and day, then a count through the day, and perhaps minutes."""
    is_unnamed = columns[4:] and all(re.fullmatch(r"column \d+", c.header) for c in columns)
    if not is_unnamed or not all(map(_holds, columns, (_YEAR, _MONTH, _DAY, r"\d{1,3}"))):
        return None
    repeats = len(columns[3].text[:2].unique()) == 1
    has_minutes = repeats and columns[5:] and _holds(columns[4], r"\d?[05]")
    names = ["year", "month", "day", *(["hour", "minute"] if has_minutes else ["period"])]
    named = [replace(column, header=name) for column, name in zip(columns, names, strict=False)]
    return named + columns[len(named) :]


def _with_year(columns: list[Column]) -> list[Column] | None:
    if {"month", "day"} <= (parts := date_parts(columns)).keys():
        leaps = (parts["month"].matches("^0?2$") & parts["day"].matches("^29$")).any()
        return [text_column("year", [TYPICAL_YEAR - int(leaps)] * len(columns[0].text)), *columns]
    for column, (pattern, form) in product(columns[:4], _WITHOUT_YEAR.items()):
        if column.matches(pattern).mean() > 0.9:
            year = str(TYPICAL_YEAR - int(column.matches(_LEAP_DAY).any()))
            dated = column.rewritten(pattern, form.replace("YEAR", year)).rewritten(" $", "")
            return [dated if each is column else each for each in columns]
    return None


def _in_a_year(cells: Cells) -> list[Column] | None:
    """8,760 rows with no stamps."""
    if (count := len(cells.lines)) not in (8760, 2 * 8760, 4 * 8760):
        return None
    warn(f"{cells.origin} has no stamps. Its {count:,} rows were read as a year from 1 January.")
    stamps = pd.date_range(str(TYPICAL_YEAR), periods=count, freq=f"{525600 // count}min")
    numbers = {column: whole_numbers(column) for column in cells.columns}
    counters = [c for c, each in numbers.items() if each is not None and (np.diff(each) == 1).all()]
    values = [c for c in cells.columns if not names_time(c.header) and c not in counters]
    return [text_column("interval_start", stamps.strftime("%Y-%m-%d %H:%M")), *values]


def whole_numbers(column: Column) -> np.ndarray | None:
    """Also of `H3`, `HE03`, `3B` and `3*`, as markets write hours."""
    pattern = r"(?i)^(?:he?|qh?|ph?)? ?(\d{1,5})(?:\.0|[abx*])?$"
    if not re.match(pattern, column[0]) or not column.matches(pattern).all():
        return None
    return column.rewritten(pattern, r"\1").text.cast(pa.int64()).to_numpy()


def _holds(column: Column, pattern: str) -> bool:
    return bool(column.matches(f"^{pattern}$").all())
