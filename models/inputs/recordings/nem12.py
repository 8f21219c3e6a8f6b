"""Reads NEM12, the interval meter files of the Australian market, through nemreader."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import LINES_A_FILE, Rows
from wattsweep.models.inputs.clock.stated_clocks import NEM_OFFSET
from wattsweep.models.inputs.clock.zones import standard_offset
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.recordings.recording import FileClock, Recording
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, offset_text, parse_date
from wattsweep.models.inputs.spellings.unit_names import Unit, whole_unit
from wattsweep.models.notes import note_reading

_KWH_AS_MW = Unit("kWh", "power", 1.0)


class Day(NamedTuple):
    """A 300 record."""

    line: int
    values: np.ndarray
    """Mean MW in each interval."""
    serial: str


def is_nem12(rows: Rows) -> bool:
    return _first_record(rows) is not None


def _first_record(rows: Rows) -> int | None:
    for i, (row, below) in enumerate(pairwise(rows.top[:10])):
        headed = row[0] == "100" and "".join(row[1:2]).upper().startswith("NEM1")
        if headed or (row[0], below[0], len(below) > 24 > len(row)) == ("200", "300", True):
            return i
    return None


def nem12_recordings(files: Sequence[Rows], origin: str, options: SeriesOptions) -> list[Recording]:
    """Each channel over its own days. Consumption comes first."""
    channels = _named_channels(files, origin, options)
    first = min(map(min, channels.values()))
    offset = standard_offset(options.timezone, first) if options.timezone else NEM_OFFSET
    clock = FileClock(f"NEM12, {offset_text(offset)}", offset, ((first, NEM_OFFSET),))
    recordings, names = [], [each.origin for each in files if files[1:]]
    for name, days in channels.items():
        # An export channel starts later if solar panels were fitted later, and is 0 until then.
        since = first if name.split()[-1][0] == "B" else min(days)
        shape = (max(days) - since) // DAY + 1, math.lcm(*(len(d.values) for d in days.values()))
        limits.check_shape(f"NEM12 channel {name}", math.prod(shape))
        values, lines = np.full(shape, np.nan), np.zeros(shape, np.int64)
        values[: (min(days) - since) // DAY] = 0
        for date, day in days.items():
            values[(date - since) // DAY] = np.repeat(day.values, shape[1] // len(day.values))
            lines[(date - since) // DAY] = day.line
        start, step = since + offset - NEM_OFFSET, DAY // shape[1]
        in_time = start, step, values.ravel(), step / HOUR, lines.ravel(), clock
        recordings.append(Recording(origin, name, name, *in_time, _KWH_AS_MW, files=names))
    return recordings


def _named_channels(
    files: Sequence[Rows], origin: str, options: SeriesOptions
) -> dict[str, dict[int, Day]]:
    channels: dict[tuple[str, str], dict[int, Day]] = {}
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


def _days(rows: Rows) -> Iterator[tuple[tuple[str, str], int, Day]]:
    """Each with its connection point and channel, and its date.

    Record by record, since nemreader's own loop skips a faulty day with only a log line.
    """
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
                if unit := whole_unit(meter.uom):  # reactive energy and the like are left out
                    day *= unit.factor * (count / 24 if unit.kind == "energy" else 1)
                    key = meter.nmi, meter.nmi_suffix.upper()
                    yield key, date, Day(line, day, meter.meter_serial_number)
            elif record[0] == "400":
                if record[3].startswith("N"):  # null data, which is written as zeros
                    day[int(record[1]) - 1 : int(record[2])] = np.nan
            elif record[0] not in ("100", "500", "900", "250", "550", "```"):
                raise ValueError(f"no record starts with {record[0][:20]}")
        except (ValueError, IndexError, TypeError) as error:
            cause = f"{place}: not a valid NEM12 record ({error})."
            raise InputError(f"{cause} Ask for the file again.") from None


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
    cause = f"{place}: this day is also on line {old.line % LINES_A_FILE}, with other readings."
    raise InputError(Doubt(cause, "duplicates", ("last", "first")))


def _exchanged(old: Day, new: Day) -> np.ndarray | None:
    """The whole day, if each of two meters has a part of it. They may share the hour between."""
    count = np.lcm(len(old.values), len(new.values))
    parts = np.array([np.repeat(day.values, count // len(day.values)) for day in (old, new)])
    running = parts > 0 if old.serial != new.serial else ~np.isnan(parts)
    if running.all(axis=0).sum() > count // 24 or not running.any(axis=1).all():
        return None
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
