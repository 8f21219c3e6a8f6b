"""Reads a column of stamps, settling from the whole column what one cell leaves open."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs.cells import LOOKED_AT, Cells, Column
from wattsweep.models.inputs.layout.stamp_columns import ENDS, STARTS, StampColumns, counts_hours
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.spellings import dates
from wattsweep.models.inputs.spellings.dates import DAY, Clock, spaces_between, stamp_text
from wattsweep.models.inputs.spellings.headers import split_brackets, words
from wattsweep.models.notes import note_reading

_SERIAL_OF_1970 = 25569
_ORDERS = ("day_first", "month_first")


@dataclass(frozen=True)
class Stamps:
    wall: np.ndarray
    """Each row's time as written, in seconds since 1970."""
    zone: np.ndarray | ZoneInfo | None = None
    """Each row's seconds east of UTC, or a named zone, if the file says."""
    marks: str | None = None
    """`start` or `end`, if the file says."""
    order: str | None = None
    """`day_first` or `month_first`, if it matters."""
    period_seconds: int = 0
    """The length of the periods, if the file numbers them through each day."""
    is_typical_year: bool = False
    is_numbered: bool = False
    """Whether the times were worked out from numbered periods."""


def parse_stamps(
    cells: Cells, found: StampColumns, options: SeriesOptions, expected: np.ndarray | None = None
) -> Stamps:
    column = found.date
    if pc.all(pc.match_substring_regex(column.text[:5], r"^\d{8}[T :]?\d{4}")).as_py():
        compact = column.matches(r"^(19|20|21)\d{6}[T :]?\d{4}(\d\d)?(\D|$)").mean() > 0.5
        column = column.rewritten(*dates.COMPACT) if compact else column
    readings, clock_text = _read_days(cells, column)
    time = found.time or column
    if found.time is None:
        clock = _read_clocks(cells, column, clock_text)
    elif time.matches(":|[ap]m").any():
        spaced = pc.replace_substring_regex(time.text, r"^(\d\d?:\d\d) ?- ?(\d)", r"\1 - \2")
        clock = _read_clocks(cells, time, pc.if_else(time.blank, "?", spaced))
    elif _lacks_colons(time):
        padded = pc.utf8_lpad(pc.replace_substring(time.text, ".", ""), 4, "0")
        clock = _read_clocks(cells, time, pc.utf8_replace_slice(padded, 2, 2, ":"))
    else:
        clock = _read_numbered(cells, time)
    walls = {order: days + clock.wall for order, days in readings.items()}
    order = _settle_order(cells, column, walls, options, expected)
    wall, marks, zone = walls[order], clock.marks, clock.zone
    if clock.period_seconds:
        zone = _zone_of_periods(cells, readings[order], clock, options.timezone)
    header = " ".join(words(column.header if time is column else f"{column.header} {time.header}"))
    if marks is None and (STARTS.search(header) or ENDS.search(header)):
        marks = "start" if STARTS.search(header) else "end"
    if marks is None and header == "settlementdate":  # the Australian market operator's
        marks = "end"
    if zone is None:
        zone = _zone_in_header(column.header, len(wall))
    if zone is None and found.time:
        zone = _zone_in_header(time.header, len(wall))
    return Stamps(wall, zone, marks, order, is_numbered=bool(clock.period_seconds))


def _each_distinct(text: pa.Array, parse: Callable[[str], Any]) -> tuple[list[Any], np.ndarray]:
    """A year has few distinct dates and times, so each is parsed once."""
    encoded = pc.utf8_slice_codeunits(text, 0, LOOKED_AT).dictionary_encode()
    return list(map(parse, encoded.dictionary.to_pylist())), encoded.indices.to_numpy()


def _refuse(cells: Cells, column: Column, faulty: np.ndarray, what: str, example: str) -> None:
    if faulty.any():
        row, count = int(faulty.argmax()), int(faulty.sum())
        fault = f"{column[row][:60]} is not {what}" if column[row] else "empty"
        tally = f" ({count:,} such cells in this column)" if count > 1 else ""
        raise InputError(f"{cells.place(row, column)}: {fault}{tally}. Write it like {example}.")


def _floats(column: Column) -> np.ndarray:
    text = pc.if_else(column.matches(r"^\d+([.,]\d*)?(e-\d+)?$"), column.text, None)
    return pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False)


def _read_days(cells: Cells, column: Column) -> tuple[dict[str | None, np.ndarray], pa.Array]:
    """The readings that fit every row, by date order, and the text after each date."""
    example = "2030-01-31 18:00"
    no_clocks = pa.repeat("", len(column.text))
    if column.matches(r"^(\d{5}|\d{9,10}|\d{12,13})([.,]\d*)?$").mean() > 0.5:
        seconds = _from_numbers(_floats(column))
        _refuse(cells, column, ~(np.abs(seconds) < 7e9), "a date", example)
        return {None: seconds.astype(np.int64)}, no_clocks
    if column.matches(r"^(19|20|21)\d\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?$").all():
        try:
            return {
                None: column.text.cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
            }, no_clocks
        except pa.ArrowInvalid:
            pass  # 24:00, or a fault that is named below
    parts = pc.extract_regex(column.text, dates.STAMP_PARTS)
    parsed, codes = _each_distinct(pc.struct_field(parts, "date").fill_null(""), dates.parse_date)
    days = np.array(parsed, float)[codes].T
    unfit = np.isnan(days)
    _refuse(cells, column, unfit.all(axis=0), "a date", example)
    if unfit.any(axis=1).all():
        likelier = int(unfit.sum(axis=1).argmin())
        what = f"a date with the {_ORDERS[likelier].replace('_', ' ')}, as the others are"
        _refuse(cells, column, unfit[likelier], what, example)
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
    _refuse(cells, column, faulty, "a time that can be read", "18:00 or 18:00+01:00")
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
    _refuse(cells, column, without, "given with an offset, as others are", "18:00+01:00")
    return Stamps(seconds, np.array(zones)[codes], marks)


def _lacks_colons(column: Column) -> bool:
    """Whether times are written as 1830 or 18.30."""
    if column.matches(r"^\d{1,4}$").all():
        return bool(column.matches(r"^\d{4}$").any())
    return bool(column.matches(r"^\d\d\.[0-5]\d$").all())


def _read_numbered(cells: Cells, column: Column) -> Stamps:
    """Fractions of a day, hours from 0 or 1, or the market's periods of the day from 1."""
    values = _floats(column)
    _refuse(cells, column, ~(values <= 300), "a time of day", "18:00")
    if values.max() <= 1 and (values % 1).any():
        return Stamps(np.round(values * 1440).astype(np.int64) * 60)
    if counts_hours(column) and not (values.min() >= 1 and values.max() >= 24):
        _refuse(cells, column, values > 24, "an hour of the day", "18:00")
        return Stamps(np.round(values * 3600).astype(np.int64))
    first, count = values.min(), values.max() - values.min() + 1
    per_day = next((n for n in (24, 48, 96, 288) if count in (n, n + n // 24)), None)
    if per_day is None or first > 1 or (values % 1).any():
        raise InputError(
            f"{cells.origin}, column {column.header}: periods {first:g} to {values.max():g} "
            "do not make a day of 24, 48, 96 or 288. Give times such as 18:00 instead."
        )
    length = DAY // per_day
    return Stamps((values - first).astype(np.int64) * length, marks="start", period_seconds=length)


def _zone_of_periods(
    cells: Cells, days: np.ndarray, periods: Stamps, timezone: str | None
) -> np.ndarray | None:
    """Markets that have days of 46 and 50 periods count from midnight, on midnight's clock."""
    distinct, day_of_row = np.unique(days, return_inverse=True)
    lengths = np.zeros(len(distinct), np.int64)
    np.maximum.at(lengths, day_of_row, periods.wall + periods.period_seconds)
    if timezone is None:
        if lengths.max() > DAY:
            raise InputError(
                f"{cells.place(int(periods.wall.argmax()))}: a day of 25 hours, as when clocks go "
                "back. Set model.timezone, such as Europe/London."
            )
        return None
    zone, epoch = ZoneInfo(timezone), dt.datetime(1970, 1, 1)
    midnights = (epoch + dt.timedelta(seconds=int(day)) for day in np.r_[distinct, distinct + DAY])
    offsets = np.array([zone.utcoffset(midnight) for midnight in midnights], "timedelta64[s]")
    today, tomorrow = offsets.astype(np.int64).reshape(2, -1)
    counted_through = (today != tomorrow) & (lengths == DAY + today - tomorrow)
    return today[day_of_row] if counted_through.any() else None


def _zone_in_header(header: str, rows: int) -> np.ndarray | ZoneInfo | None:
    stated = split_brackets(header)[1]
    zone = dates.parse_zone(stated)
    if zone is None and not stated and re.search(r"(?i)(^|[ _])(utc|gmt)($|[ _])", header):
        zone = 0
    # A header such as "Time (CET)" is often put over local time, summer included.
    if isinstance(zone, int):
        is_fixed = not stated or re.match(r"(?i)utc|gmt|[+-]|aest", stated)
        return np.full(rows, zone) if is_fixed else None
    return zone


def _settle_order(
    cells: Cells,
    column: Column,
    walls: dict[str | None, np.ndarray],
    options: SeriesOptions,
    expected: np.ndarray | None,
) -> str | None:
    if len(walls) == 1:
        return next(iter(walls))
    if options.date_order:
        return options.date_order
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
