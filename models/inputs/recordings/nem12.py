"""Reads NEM12, the interval meter files of the Australian market, through nemreader."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import LINES_A_FILE, Rows
from wattsweep.models.inputs.clock.even_steps import spread
from wattsweep.models.inputs.clock.timeline import to_index
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.recordings.gaps import fill_gaps
from wattsweep.models.inputs.recordings.series_columns import Wanted, locate_all
from wattsweep.models.inputs.spellings.dates import DAY, parse_date, stamp_text
from wattsweep.models.inputs.spellings.headers import parse_unit
from wattsweep.models.notes import note_reading, warn

Key = tuple[str, str]
"""A connection point and a channel's suffix."""


class Day(NamedTuple):
    """A 300 record."""

    line: int
    values: np.ndarray
    """Mean MW in each interval."""
    serial: str


class Channel(NamedTuple):
    """Mean MW from `start` on, in market time, with NaN in the gaps."""

    name: str
    start: int
    step: int
    values: np.ndarray
    lines: np.ndarray


def is_nem12(rows: Rows) -> bool:
    return _first_record(rows) is not None


def _first_record(rows: Rows) -> int | None:
    for i, (row, below) in enumerate(pairwise(rows.top[:10])):
        headed = row[0] == "100" and "".join(row[1:2]).upper().startswith("NEM1")
        if headed or (row[0], below[0], len(below) > 24 > len(row)) == ("200", "300", True):
            return i
    return None


def channels_in_time(files: Sequence[Rows], origin: str, options: SeriesOptions) -> list[Channel]:
    """Each over its own days. Consumption comes first."""
    channels = _named_channels(files, origin, options)
    first, laid_out = min(map(min, channels.values())), []
    for name, days in channels.items():
        start = first if _is_export(name) else min(days)
        laid_out.append(_laid_out(name, days, start, max(days) + DAY))
        laid_out[-1].values[: (min(days) - start) // laid_out[-1].step] = 0
    return laid_out


def _is_export(name: str) -> bool:
    """Such a channel starts later if solar panels were fitted later, and is 0 until then."""
    return name.split()[-1][0] == "B"


def read_nem12(rows: Rows, options: SeriesOptions, wanted: Wanted) -> tuple[pd.DataFrame, int]:
    """Mean MW by channel, in market time, at the file's shortest interval; and that interval."""
    channels = _named_channels([rows], rows.origin, options)
    names = list(channels)
    found = locate_all(wanted, names, range(len(names)), rows.origin)
    if len(consuming := [name for name in names if name.split()[-1][0] == "E"]) > 1:
        warn(f"{rows.origin}: its channels {', '.join(consuming)} are separate and not added up.")

    days = [day for _, position in found for day in channels[names[position]].items()]
    first, end = min(date for date, _ in days), max(date for date, _ in days) + DAY
    step = int(np.gcd.reduce([DAY // len(day.values) for _, day in days]))
    bounds = np.arange(first, end + 1, step)
    limits.check_shape(rows.origin, len(bounds), len(found))
    problems, columns = Problems(), {}
    for name, position in found:
        own = channels[names[position]]
        channel = _laid_out(name, own, first, end, step)
        place = f"{rows.origin}, channel {name}"
        if _is_export(names[position]) and min(own) > first:
            channel.values[: (min(own) - first) // step] = 0
            warn(f"{place} starts at {stamp_text(min(own))}. Exports before then were taken as 0.")
        with problems.gathered():
            describe = partial(_describe_gap, place, channel)
            columns[name] = fill_gaps(channel.values, bounds, options, place, describe)
    problems.raise_any()
    return pd.DataFrame(columns, to_index(bounds[:-1])), step


def _named_channels(
    files: Sequence[Rows], origin: str, options: SeriesOptions
) -> dict[str, dict[int, Day]]:
    channels: dict[Key, dict[int, Day]] = {}
    for number, rows in enumerate(files):
        # Days are settled after the whole file, as 400 records still change them.
        for key, date, day in list(_days(rows)):
            days, place = channels.setdefault(key, {}), f"{rows.origin}, line {day.line}"
            day = day._replace(line=day.line + number * LINES_A_FILE)
            days[date] = _settle_repeat(days[date], day, options, place) if date in days else day
    if not channels:
        raise InputError(f"{origin} has no NEM12 interval readings in Wh, kWh or MWh.")
    several_meters = len({meter for meter, _ in channels}) > 1
    keys = sorted(channels, key=lambda key: not key[1].startswith("E"))
    return {" ".join(key) if several_meters else key[1]: channels[key] for key in keys}


def _days(rows: Rows) -> Iterator[tuple[Key, int, Day]]:
    """Record by record, since nemreader's own loop skips a faulty day with only a log line."""
    from nemreader.nem_reader import parse_200_row, parse_300_row

    meter, day = None, np.empty(0)
    for row, line in list(enumerate(rows.lines.tolist()))[_first_record(rows) :]:
        record, place = rows[row], f"{rows.origin}, line {line}"
        try:
            if record[0] == "200":
                meter = parse_200_row(record)
                if meter.interval_length < 1 or 1440 % meter.interval_length:
                    raise ValueError(f"an interval of {meter.interval_length} minutes")
            elif record[0] == "300":
                if meter is None:
                    raise ValueError("no 200 record above it")
                count, date = 1440 // meter.interval_length, parse_date(record[1])[0]
                if date is None or not "".join(record[count + 2 : count + 3])[:1].isalpha():
                    raise ValueError(f"it needs a date, {count} readings and a quality flag")
                if rows.separator == ";":  # saved again with decimal commas
                    record = [cell.replace(",", ".") for cell in record]
                for reading in filter(None, record[2 : count + 2]):
                    float(reading)  # nemreader would take a faulty one for a gap
                parsed = parse_300_row([*record, *[""] * 4], meter.interval_length, meter.uom, "")
                day = np.array([reading.read_value for reading in parsed.interval_values], float)
                day[np.isinf(day) | (parsed.quality_method == "N")] = np.nan
                if unit := parse_unit(meter.uom):  # reactive energy and the like are left out
                    day *= unit.factor * (count / 24 if unit.kind == "energy" else 1)
                    key = meter.nmi, meter.nmi_suffix.upper()
                    yield key, date, Day(line, day, meter.meter_serial_number)
            elif record[0] == "400":
                if record[3].startswith("N"):  # null data, which is written as zeros
                    day[int(record[1]) - 1 : int(record[2])] = np.nan
            elif record[0] not in ("100", "500", "900", "250", "550", "```"):
                raise ValueError(f"no record starts with {record[0][:20]}")
        except (ValueError, IndexError, TypeError) as error:
            raise InputError(
                f"{place}: not a valid NEM12 record ({error}). Ask for the file again."
            ) from None


def _settle_repeat(old: Day, new: Day, options: SeriesOptions, place: str) -> Day:
    if np.array_equal(old.values, new.values, equal_nan=True):
        return new
    if (whole := _exchanged(old, new)) is not None:
        note_reading(f"{place}: a meter was exchanged on this day, and its two parts were added.")
        return new._replace(values=whole)
    if options.duplicates in ("first", "last"):
        return old if options.duplicates == "first" else new
    if options.duplicates == "mean" and len(old.values) == len(new.values):
        return new._replace(values=(old.values + new.values) / 2)
    raise InputError(
        f"{place}: this day is also on line {old.line % LINES_A_FILE}, with other readings.\n"
        "Keep one, or set model.duplicates to first or last."
    )


def _exchanged(old: Day, new: Day) -> np.ndarray | None:
    """The whole day, if each of two meters has a part of it. They may share the hour between."""
    count = np.lcm(len(old.values), len(new.values))
    parts = np.array([np.repeat(day.values, count // len(day.values)) for day in (old, new)])
    running = parts > 0 if old.serial != new.serial else ~np.isnan(parts)
    if running.all(axis=0).sum() > count // 24 or not running.any(axis=1).all():
        return None
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def _laid_out(name: str, days: dict[int, Day], first: int, end: int, step: int = 0) -> Channel:
    sizes = [len(day.values) for day in days.values()]
    lengths = np.repeat(DAY // np.array(sizes), sizes)
    starts = np.concatenate(
        [d + np.arange(0, DAY, DAY // n) for d, n in zip(days, sizes, strict=True)]
    )
    step = step or int(np.gcd.reduce(lengths))
    limits.check_shape(f"NEM12 channel {name}", (end - first) // step)
    interval, position = spread(starts, lengths, step, first)
    values, lines = (
        np.full((end - first) // step, np.nan),
        np.zeros((end - first) // step, np.int64),
    )
    values[position] = np.concatenate([day.values for day in days.values()])[interval]
    lines[position] = np.repeat([day.line for day in days.values()], sizes)[interval]
    return Channel(name, first, step, values, lines)


def _describe_gap(place: str, channel: Channel, at: int) -> str:
    line = f", line {channel.lines[at]}" if channel.lines[at] else ""
    return (
        f"{place}{line}: no reading at {stamp_text(channel.start + at * channel.step)} "
        f"({np.isnan(channel.values).sum():,} missing in this channel)."
    )
