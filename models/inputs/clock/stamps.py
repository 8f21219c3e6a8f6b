"""Reads a column of stamps, settling from the whole column what one cell leaves open."""

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs.cells import LOOKED_AT, Cells, Column
from wattsweep.models.inputs.layout import stamp_columns
from wattsweep.models.inputs.layout.stamp_columns import ENDS, STARTS, StampColumns, counts_hours
from wattsweep.models.inputs.layout.surroundings import said_of
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.spellings import dates
from wattsweep.models.inputs.spellings.dates import DAY, Clock, spaces_between, stamp_text
from wattsweep.models.inputs.spellings.headers import words
from wattsweep.models.notes import note_reading

_SERIAL_OF_1970 = 25569
_COMPACT = r"^(19|20|21)\d{6}[T :]?\d{4}(\d\d)?(\D|$)"
_ZONE_IN_HEADER = re.compile(
    rf"(?<![A-Z])({dates.SURE_ZONE}|(?<=[(\[])[+-][\d:]+(?=[)\]]))(?![A-Za-z])"
)
_ORDERS = ("day_first", "month_first")


@dataclass(frozen=True)
class Stamps:
    wall: np.ndarray
    """Each row's time as written, in seconds since 1970."""
    zone: np.ndarray | ZoneInfo | None = None
    """Seconds east of UTC, of all rows or of each, or a named zone, if the file says."""
    marks: str | None = None
    """`start` or `end`, if the file says."""
    order: str | None = None
    """`day_first` or `month_first`, if it matters."""
    is_typical_year: bool = False
    period_seconds: int = 0
    """The length of the periods, if the file numbers them through each day."""

    def on(self, zone: np.ndarray | int | ZoneInfo | None) -> "Stamps":
        return replace(self, zone=np.array(zone) if isinstance(zone, int) else zone)


def parse_stamps(
    found: StampColumns, options: SeriesOptions, expected: np.ndarray | None = None
) -> Stamps:
    cells, column, time = found.cells, found.date, found.time
    if re.match(r"\d{8}[T :]?\d{4}", column[0]) and column.matches(_COMPACT).mean() > 0.5:
        column = column.rewritten(*dates.COMPACT)
    readings, clock_text = _read_days(cells, column)
    clock = _read_times(cells, time) if time else _read_clocks(cells, column, clock_text)
    walls = {order: days + clock.wall for order, days in readings.items()}
    order = _settle_order(cells, column, walls, options, expected)
    if clock.period_seconds:
        clock = clock.on(_zone_of_periods(cells, readings[order], clock, options.timezone))
    for each in found.columns:
        clock = clock.on(_zone_of_column(cells, each)) if clock.zone is None else clock
    header = " ".join(words(" ".join(each.header for each in found.columns)))
    is_end = ENDS.search(header) or header == "settlementdate"  # the Australian market's
    marks = clock.marks or ("start" if STARTS.search(header) else "end" if is_end else None)
    return replace(clock, wall=walls[order], marks=marks, order=order)


def _zone_of_column(cells: Cells, column: Column) -> int | ZoneInfo | None:
    """From its header, the cell above that, or a legend."""
    if stamp_columns.is_unix_time(column):
        return 0
    header = re.sub(r"(?<=[a-z])(?=Utc|Gmt)|(?<=UTC|GMT)(?=[A-Z][a-z])", " ", column.header)
    header = re.sub(r"(?i)(?<![a-z])(utc|gmt|ept|aest)(?![a-z])", lambda m: m[0].upper(), header)
    over = [cell for cell in column.over[:1] if _ZONE_IN_HEADER.fullmatch(cell.strip("()[]"))]
    header = dates.UTC_IN_WORDS.sub(" UTC ", " ".join([header, *over]))
    zones = map(dates.parse_zone, _ZONE_IN_HEADER.findall(f"{header} {said_of(cells, column)}"))
    return next((zone for zone in zones if zone is not None), None)


def _each_distinct(text: pa.Array, parse: Callable[[str], Any]) -> tuple[list[Any], np.ndarray]:
    """A year has few distinct dates and times, so each is parsed once."""
    encoded = pc.utf8_slice_codeunits(text, 0, LOOKED_AT).dictionary_encode()
    return list(map(parse, encoded.dictionary.to_pylist())), encoded.indices.to_numpy()


def _floats(column: Column) -> np.ndarray:
    text = pc.if_else(column.matches(r"^\d+([.,]\d*)?(e-\d+)?$"), column.text, None)
    return pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False)


def _read_days(cells: Cells, column: Column) -> tuple[dict[str | None, np.ndarray], pa.Array]:
    """The readings that fit every row, by date order, and the text after each date."""
    remedy, no_clocks = "Write it like 2030-01-31 18:00.", pa.repeat("", len(column.text))
    if column.matches(r"^(\d{5}|\d{9,10}|\d{12,13})([.,]\d*)?$").mean() > 0.5:
        seconds = _from_numbers(_floats(column))
        cells.refuse(~(np.abs(seconds) < 7e9), column, "is not a date", remedy)
        return {None: seconds.astype(np.int64)}, no_clocks
    if column.matches(r"^(19|20|21)\d\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?$").all():
        with suppress(pa.ArrowInvalid):  # 24:00, or a fault that is named below
            stamps = column.text.cast(pa.timestamp("s"))
            return {None: stamps.cast(pa.int64()).to_numpy()}, no_clocks
    parts = pc.extract_regex(column.text, dates.STAMP_PARTS)
    parsed, codes = _each_distinct(pc.struct_field(parts, "date").fill_null(""), dates.parse_date)
    days = np.array(parsed, float)[codes].T
    unfit = np.isnan(days)
    cells.refuse(unfit.all(axis=0), column, "is not a date", remedy)
    likelier = int(unfit.sum(axis=1).argmin())
    fault = f"is not a date with the {_ORDERS[likelier].replace('_', ' ')}, as the others are"
    cells.refuse(unfit[likelier], column, fault, remedy)
    if np.array_equal(*days):
        return {None: days[0].astype(np.int64)}, parts.field("clock")
    fitting = (i for i in range(2) if not unfit[i].any())
    return {_ORDERS[i]: days[i].astype(np.int64) for i in fitting}, parts.field("clock")


def _from_numbers(values: np.ndarray) -> np.ndarray:
    typical = np.nanmedian(values)
    if typical < 1e5:
        # To the minute, since spreadsheets round serial dates to a few decimals.
        return np.round((values - _SERIAL_OF_1970) * 1440) * 60
    return np.round(values / 1000 if typical > 1e11 else values)


def _read_clocks(cells: Cells, column: Column, text: pa.Array) -> Stamps:
    clocks, codes = _each_distinct(text, lambda t: dates.parse_clock(t) if t else Clock(0))
    faulty = np.array([clock is None for clock in clocks])[codes]
    cells.refuse(faulty, column, "is not a time that can be read", "Write it like 18:00+01:00.")
    seconds = np.array([clock.seconds for clock in clocks])[codes]
    midnights = {clock.seconds for clock in clocks} & {0, DAY}
    marks = "start" if clocks[0].is_span else "end" if midnights == {DAY} else None
    if midnights == {DAY} and any(":59:59" in each for each in text.unique().to_pylist()):
        marks = None  # a spreadsheet's rounding, not 24:00
    zones = [clock.zone for clock in clocks]
    if len(set(zones)) == 1 and not isinstance(zones[0], int):
        return Stamps(seconds, zones[0], marks)
    without = np.array([not isinstance(zone, int) for zone in zones])[codes]
    if without.mean() > 0.5 and (local := dates.zone_with_label(text[without.argmin()].as_py())):
        return Stamps(seconds, local, marks)  # only the hours around a change are labelled
    cells.refuse(without, column, "is not given with an offset, as others are", "Add its own.")
    return Stamps(seconds, np.array(zones)[codes], marks)


def _read_times(cells: Cells, column: Column) -> Stamps:
    """18:30, 1830 or 18.30; fractions of a day; hours; or a market's numbered periods."""
    if column.matches(":|[ap]m").any():
        spaced = column.rewritten(r"^(\d\d?:\d\d) ?- ?(\d)", r"\1 - \2")
        return _read_clocks(cells, column, pc.if_else(column.blank, "?", spaced.text))
    has_four_digits = column.matches(r"^\d{1,4}$").all() and column.matches(r"^\d{4}$").any()
    if has_four_digits or column.matches(r"^\d\d\.[0-5]\d$").all():
        padded = pc.utf8_lpad(pc.replace_substring(column.text, ".", ""), 4, "0")
        return _read_clocks(cells, column, pc.utf8_replace_slice(padded, 2, 2, ":"))
    values = _floats(column)
    cells.refuse(~(values <= 300), column, "is not a time of day", "Write it like 18:00.")
    first, last, are_whole = values.min(), values.max(), not (values % 1).any()
    if last <= 1 and not are_whole:
        return Stamps(np.round(values * 1440).astype(np.int64) * 60)
    if counts_hours(column) and not (first >= 1 and last >= 24):
        cells.refuse(values > 24, column, "is not an hour of the day", "Write it like 18:00.")
        return Stamps(np.round(values * 3600).astype(np.int64))
    if last - first + 1 not in dates.PERIODS_A_DAY or first > 1 or not are_whole:
        raise InputError(
            f"{cells.origin}, column {column.header}: periods {first:g} to {last:g} "
            "do not make a day of 24, 48, 96 or 288. Give times such as 18:00 instead."
        )
    length = DAY // dates.PERIODS_A_DAY[last - first + 1]
    return Stamps((values - first).astype(np.int64) * length, marks="start", period_seconds=length)


def _zone_of_periods(
    cells: Cells, days: np.ndarray, periods: Stamps, timezone: str | None
) -> np.ndarray | None:
    """Markets that have days of 46 and 50 periods count from midnight, on midnight's clock."""
    distinct, day_of_row = np.unique(days, return_inverse=True)
    lengths = np.zeros(len(distinct), np.int64)
    np.maximum.at(lengths, day_of_row, periods.wall + periods.period_seconds)
    if timezone is None and lengths.max() > DAY:
        cause = f"{cells.place(periods.wall.argmax())}: a day of 25 hours, as when clocks go back."
        raise InputError(Doubt(cause, "timezone", (), "such as Europe/London"))
    zone, epoch = ZoneInfo(timezone or "UTC"), dt.datetime(1970, 1, 1)
    midnights = (epoch + dt.timedelta(seconds=int(day)) for day in np.r_[distinct, distinct + DAY])
    offsets = np.array([zone.utcoffset(midnight) for midnight in midnights], "timedelta64[s]")
    today, tomorrow = offsets.astype(np.int64).reshape(2, -1)
    counted_through = (today != tomorrow) & (lengths == DAY + today - tomorrow)
    return today[day_of_row] if counted_through.any() else None


def _settle_order(
    cells: Cells,
    column: Column,
    walls: dict[str | None, np.ndarray],
    options: SeriesOptions,
    expected: np.ndarray | None,
) -> str | None:
    if len(walls) == 1 or options.date_order:
        return options.date_order if len(walls) > 1 else next(iter(walls))
    if expected is not None:
        shared = {order: np.isin(expected, wall).sum() for order, wall in walls.items()}
        if len(set(shared.values())) == 2:
            return max(shared, key=lambda order: shared[order])
    row = int((walls["day_first"] != walls["month_first"]).argmax())
    both = " or ".join(f"{stamp_text(walls[o][row])[:10]} (model.date_order={o})" for o in _ORDERS)
    message = f"{cells.place(row, column)}: {column[row]} could be {both}."
    # Read the wrong way, hours that run on from day to day leap a month at each midnight.
    unbroken = [o for o in _ORDERS if spaces_between(walls[o]).max(initial=0) < DAY]
    if len(unbroken) != 1:
        raise InputError(Doubt(message, "date_order", _ORDERS))
    note_reading(f"{message} It was read as {unbroken[0]}, which leaves no gaps.")
    return unbroken[0]
