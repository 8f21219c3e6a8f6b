"""Finds the columns that say when each row is, and brings them into one form."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wattsweep.models.inputs.cells import Cells, Column, as_one
from wattsweep.models.inputs.spellings.dates import is_date, names_time, parse_clock
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.numbers import MISSING, is_number

STARTS = re.compile(r"start|begin|(\b|valid|date|time|period)from\b|\bvon\b|\bhb\b")
ENDS = re.compile(
    r"(\b|interval|period|hour|time)end(ing|time|date)?\b|\b((valid|date|time|period)?to|bis|he)\b"
)
_DAY_PARTS = re.compile(r"(settlement|trading)?(period|interval)(id|no|number)?|sp|hh|halfhour")
_TIME_OF_DAY = re.compile(r"(start|end|local)?time(ofday)?|uhrzeit|zeit")
_HOURS = re.compile(r"(hour|hr)(ending|beginning|ofday)?|he|hb|stunde|hora|heure|時|时")
_NAMES_UNIX = re.compile(r"(?i)utc|gmt|unix|epoch|stamp|time|^(start|end)(ed)?_?at$")

_DATE_PARTS = (
    ("year", "yr", "yyyy", "jahr", "año", "ano", "année", "anno", "年"),
    ("month", "mo", "mm", "monat", "mes", "mês", "mois", "mese", "月"),
    ("day", "dy", "dd", "tag", "día", "dia", "jour", "giorno", "日"),
)


@dataclass(frozen=True)
class StampColumns:
    cells: Cells
    date: Column
    """Whole stamps, or only their dates."""
    time: Column | None
    others: list[Column]
    """The columns that hold neither time nor a count of the rows."""
    twins: list[Column]
    """Other columns of stamps that may be the same instants on another clock."""

    @property
    def columns(self) -> list[Column]:
        return [self.date, self.time] if self.time else [self.date]


def find_stamp_columns(cells: Cells) -> StampColumns | None:
    columns = [column for column in cells.columns if not column.is_named]
    dates, clocks = (of_kind(columns, kind) for kind in ("date", "clock"))
    parts = list(date_parts(columns).values())
    if not dates and len(parts) == 3:
        dates = [as_one([part.rewritten(r"[.,]0$", "") for part in parts], "-")]
    may_be_serial = (c for c in columns if names_time(c.header) or c is columns[0])
    dates = dates or list(filter(_is_serial, may_be_serial))
    dates = dates or list(filter(_is_compact_date, columns[:4]))[:1]
    in_unix = [c for c in columns if c not in dates and _NAMES_UNIX.search(c.header)]
    in_unix = list(filter(is_unix_time, in_unix))
    if not dates:
        dates, in_unix = in_unix, []
    if not dates:
        return None
    numbered = [c for c in columns if counts_hours(c) or _DAY_PARTS.fullmatch(name_key(c.header))]
    timed = [column for column in columns if _TIME_OF_DAY.fullmatch(name_key(column.header))]
    numbered += of_kind(timed, "number")
    numbered = [column for column in numbered if column not in dates]
    numbered.sort(key=lambda c: counts_hours(c) and len(c.distinct) > 25)  # of the year
    used = dates + in_unix + clocks + numbered + parts * (len(parts) == 3)
    for minute in [c for c in columns if numbered and name_key(c.header) == "minute"][-1:]:
        used.append(minute)
        both = as_one([each.rewritten(r"[.,]0$", "") for each in (numbered[0], minute)], ":")
        clocks.append(both.rewritten(r":(\d)$", r":0\1"))
    # Of several, the one that tells the rows apart, and of those the start.
    date = min(dates, key=lambda each: (-_variety(each), _is_bookkeeping(each), _rank(each)))
    times = sorted(clocks, key=_rank) + numbered if is_whole_days(date) else []
    others = [column for column in cells.columns if column not in used and not is_counter(column)]
    twins = [c for c in dates if c is not date and _rank(c) == _rank(date) and not is_whole_days(c)]
    return StampColumns(cells, date, times[0] if times else None, others, twins + in_unix)


def date_parts(columns: list[Column]) -> dict[str, Column]:
    """Those of year, month and day that have a column, in that order."""
    by_key = {name_key(column.header): column for column in columns}
    found = {names[0]: [by_key[name] for name in names if name in by_key] for names in _DATE_PARTS}
    return {part: columns[0] for part, columns in found.items() if columns}


def counts_hours(column: Column) -> bool:
    return bool(_HOURS.fullmatch(name_key(column.header)))


def is_counter(column: Column) -> bool:
    """The row numbers that pandas and R write under no name, or a count from 1 under No."""
    if column.is_named:
        return False
    if re.fullmatch(r"([Nn][or]|[Ii]d|[Rr]ow)\.?", column.header) and len(column.text) > 5:
        return column.text.to_pylist() == list(map(str, range(1, len(column.text) + 1)))
    unnamed = re.fullmatch(r"|Unnamed: \d+|index|#", column.header)
    if not unnamed or len(column.distinct) < len(column.text):
        return False
    return bool(column.matches(r"^(\d+(\.0)?|\d(\.\d+)?e\+?\d\d?)$").all())


def kind_of(column: Column) -> str:
    sample = column.sample(7)
    for kind, test in (("date", is_date), ("clock", _is_clock), ("number", is_number)):
        if sample and 2 * sum(map(test, sample)) > len(sample):
            return kind
    return "date" if names_time(column.header) and any(map(is_date, sample)) else "text"


def of_kind(columns: Iterable[Column], *kinds: str) -> list[Column]:
    return [column for column in columns if kind_of(column) in kinds]


def is_text(column: Column) -> bool:
    """Remarks and quality flags. A column of faulty or missing numbers is not text."""
    if column.is_named or not (sample := column.sample(3)) or any(map(is_number, sample)):
        return False
    kinds = Column("", column.distinct, column.typed)
    return not kinds.matches(r"^\W{0,3}(\d|inf$)|^[#=]").any() and not kinds.matches(MISSING).all()


def _is_clock(text: str) -> bool:
    return bool(re.search(r"(?i):|[ap]m", text) and parse_clock(text))


def _sampled_numbers(column: Column) -> np.ndarray:
    texts = [text.replace(",", ".") for text in column.sample()]
    return np.array([float(text) for text in texts if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text)])


def _is_serial(column: Column) -> bool:
    """Days since 1900 as spreadsheets count them, Unix time, or digits such as 203001310030."""
    values = _sampled_numbers(column)
    if not len(values) or not 20_000 < np.median(values) < 3e13:
        return False
    rising = len(values) > 1 and bool((np.diff(values) > 0).all())
    return names_time(column.header) or (rising and column.header in ("", "column 1"))


def is_unix_time(column: Column) -> bool:
    """Seconds or milliseconds since 1970, on whole minutes."""
    pattern = r"^[12]\d{8}0(000)?(\.0+)?$"
    if not re.match(pattern, column[0]) or not column.matches(pattern).all():
        return False
    values = _sampled_numbers(column)
    return np.ptp(values) > 0 and not (values % 60).any()


def _is_compact_date(column: Column) -> bool:
    pattern = r"^(19[89]|20[0-9])\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$"
    return len(column.text) > 1 and bool(column.matches(pattern).all())


def is_whole_days(column: Column) -> bool:
    if any(re.search(r"[ T](0?[1-9]|[12]\d):\d\d", text) for text in column.sample(5)):
        return False
    if all(map(is_number, column.sample())):
        values = _sampled_numbers(column)
        return not column.matches(r"^\d+[.,]\d*[1-9]\d*$").any() and bool((values < 1e8).all())
    return not (column.matches(r"\d:\d\d") & ~column.matches(r"[ T]0?0:00(:00(\.0+)?)?$")).any()


def _variety(column: Column) -> int:
    """Rounded, so that a start and an end column tie though one repeats a stamp."""
    return round(10 * len(column.distinct) / len(column.text))


def _is_bookkeeping(column: Column) -> bool:
    """When a row was written, which is not when its interval was."""
    return bool(re.search(r"(?i)revis|update|change|modif|creat|publish", column.header))


def _rank(column: Column) -> int:
    header = column.header.lower().replace("_", " ")
    return 0 if STARTS.search(header) else 2 if ENDS.search(header) else 1
