"""Names the parts of dates that are split over columns in a way that their headers do not tell."""

import re
from dataclasses import replace
from itertools import takewhile

import pyarrow as pa
import pyarrow.compute as pc

from wattsweep.models.inputs.cells import Cells, Column, text_column
from wattsweep.models.inputs.layout.stamp_columns import date_parts, kind_of
from wattsweep.models.inputs.spellings.headers import name_key

_YEAR, _MONTH, _DAY = r"(19|20)\d\d", r"(0?[1-9]|1[0-2])", r"(0?[1-9]|[12]\d|3[01])"
_DAY_OF_YEAR = ("doy", "dayofyear", "julianday")
_YEAR_AND_MONTH = r"^((?:19|20)\d\d)[-/.]?(0[1-9]|1[0-2])$"


def with_named_date_parts(cells: Cells) -> Cells:
    """For a table in which no stamps were found."""
    if all(re.fullmatch(r"column \d+", column.header) for column in cells.columns):
        return _named_by_values(cells)
    return _with_day_of_year(_with_year_and_month(cells))


def with_named_slots(cells: Cells) -> Cells:
    """For a row per day whose columns are called 0030 to 2400, or have no names."""
    slots = [c for c in cells.columns if re.fullmatch(r"([01]\d|2[0-4])[0-5][05]", c.header)]
    names = [f"{each.header[:2]}:{each.header[2:]}" for each in slots]
    if cells.columns[24:] and all(re.fullmatch(r"column \d+", c.header) for c in cells.columns):
        slots = list(takewhile(lambda each: kind_of(each) == "number", cells.columns[::-1]))[::-1]
        # 24 numbers could as well be 24 sites with a value a day.
        names = [f"period {i + 1}" for i in range(len(slots))] if len(slots) in (48, 96) else []
    if len(names) not in (24, 48, 96):
        return cells
    renamed = {c: replace(c, header=name) for c, name in zip(slots, names, strict=True)}
    columns = [
        renamed.get(each) or replace(each, header=re.sub(r"^column \d+$", "label", each.header))
        for each in cells.columns
    ]
    return replace(cells, columns=columns)


def _named_by_values(cells: Cells) -> Cells:
    """With no header: year, month and day, then a count through the day, and perhaps minutes."""
    columns = cells.columns
    if len(columns) < 5 or not all(map(_holds, columns, (_YEAR, _MONTH, _DAY, r"\d{1,3}"))):
        return cells
    names = ["year", "month", "day", "period"]
    counts = columns[3].text
    if (
        columns[5:]
        and counts[0] == counts[min(1, len(counts) - 1)]
        and _holds(columns[4], r"\d?[05]")
    ):
        names[3:] = ["hour", "minute"]
    named = [replace(column, header=name) for column, name in zip(columns, names, strict=False)]
    return replace(cells, columns=named + columns[len(named) :])


def _with_year_and_month(cells: Cells) -> Cells:
    """`202301` beside the day of the month."""
    parts = date_parts(cells.columns)
    both = next((each for each in cells.columns if each.matches(_YEAR_AND_MONTH).all()), None)
    if both is None or "day" not in parts or "year" in parts:
        return cells
    split = [
        Column(name, pc.replace_substring_regex(both.text, _YEAR_AND_MONTH, group), both.typed)
        for name, group in (("year", r"\1"), ("month", r"\2"))
    ]
    return replace(cells, columns=split + [each for each in cells.columns if each is not both])


def _with_day_of_year(cells: Cells) -> Cells:
    year = date_parts(cells.columns).get("year")
    day = next((c for c in cells.columns if name_key(c.header) in _DAY_OF_YEAR), None)
    if year is None or day is None or not (_holds(year, _YEAR) and _holds(day, r"[0-3]?\d?\d")):
        return cells
    years, days = (each.text.cast(pa.int64()).to_numpy() for each in (year, day))
    dates = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]") + days - 1
    others = [each for each in cells.columns if each is not year and each is not day]
    return replace(cells, columns=[text_column("date", dates), *others])


def _holds(column: Column, pattern: str) -> bool:
    return bool(column.matches(f"^{pattern}$").all())
