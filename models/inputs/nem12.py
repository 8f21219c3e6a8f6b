"""Reads NEM12, the interval meter files of the Australian market, through nemreader."""

from itertools import pairwise

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Rows
from wattsweep.models.inputs.dates import DAY, parse_date, stamp_text
from wattsweep.models.inputs.gaps import fill_gaps
from wattsweep.models.inputs.headers import parse_unit
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series_columns import Wanted, locate_all
from wattsweep.models.inputs.steps import spread
from wattsweep.models.inputs.timeline import to_index
from wattsweep.models.notes import warn

MARKET_OFFSET = 10 * 3600
Day = tuple[int, np.ndarray]
"""A 300 record's line, and its mean MW in each interval."""


def is_nem12(rows: Rows) -> bool:
    return _first_record(rows) is not None


def _first_record(rows: Rows) -> int | None:
    for i, (row, below) in enumerate(pairwise(rows.top[:10])):
        headed = row[0] == "100" and "".join(row[1:2]).upper().startswith("NEM1")
        if headed or (row[0], below[0], len(below) > 24 > len(row)) == ("200", "300", True):
            return i
    return None


def read_nem12(rows: Rows, options: SeriesOptions, wanted: Wanted) -> tuple[pd.DataFrame, int]:
    """Mean MW by channel, in market time, at the file's shortest interval; and that interval."""
    channels = _read_channels(rows, options)
    if not channels:
        raise InputError(f"{rows.origin} has no NEM12 interval readings in Wh, kWh or MWh.")
    several_meters = len({meter for meter, _ in channels}) > 1
    # Consumption first, since the first column is the default load.
    keys = sorted(channels, key=lambda key: not key[1].startswith("E"))
    names = [f"{meter} {suffix}" if several_meters else suffix for meter, suffix in keys]
    found = locate_all(wanted, names, range(len(names)), rows.origin)
    picked = {name: keys[position] for name, position in found}
    if len(consuming := [n for n, key in zip(names, keys, strict=True) if key[1][0] == "E"]) > 1:
        warn(f"{rows.origin}: its channels {', '.join(consuming)} are separate and not added up.")

    dates = [date for key in picked.values() for date in channels[key]]
    steps = [DAY // len(values) for key in picked.values() for _, values in channels[key].values()]
    first, step = min(dates), int(np.gcd.reduce(steps))
    bounds = np.arange(first, max(dates) + DAY + 1, step)
    limits.check_shape(rows.origin, len(bounds), len(picked))
    problems, columns = Problems(), {}
    for name, key in picked.items():
        with problems.gathered():
            place = f"{rows.origin}, channel {name}"
            columns[name] = _lay_out(channels[key], bounds, key[1][0] == "B", options, place)
    problems.raise_any()
    return pd.DataFrame(columns, to_index(bounds[:-1])), step


def _read_channels(rows: Rows, options: SeriesOptions) -> dict[tuple[str, str], dict[int, Day]]:
    """Record by record, since nemreader's own loop skips a faulty day with only a log line."""
    from nemreader.nem_reader import parse_200_row, parse_300_row

    channels: dict[tuple[str, str], dict[int, Day]] = {}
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
                    days = channels.setdefault((meter.nmi, meter.nmi_suffix.upper()), {})
                    days[date] = _settle_repeat(days.get(date), (line, day), options, place)
            elif record[0] == "400":
                if record[3].startswith("N"):  # null data, which is written as zeros
                    day[int(record[1]) - 1 : int(record[2])] = np.nan
            elif record[0] not in ("100", "500", "900", "250", "550", "```"):
                raise ValueError(f"no record starts with {record[0][:20]}")
        except InputError:
            raise
        except (ValueError, IndexError, TypeError) as error:
            raise InputError(
                f"{place}: not a valid NEM12 record ({error}). Ask for the file again."
            ) from None
    return channels


def _settle_repeat(old: Day | None, new: Day, options: SeriesOptions, place: str) -> Day:
    if old is None or options.duplicates == "last" or np.array_equal(old[1], new[1]):
        return new
    if options.duplicates == "first":
        return old
    if options.duplicates == "mean" and len(old[1]) == len(new[1]):
        return new[0], (old[1] + new[1]) / 2
    raise InputError(
        f"{place}: this day is also on line {old[0]}, with other readings.\n"
        "Keep one, or set model.duplicates to first or last."
    )


def _lay_out(
    days: dict[int, Day], bounds: np.ndarray, is_export: bool, options: SeriesOptions, place: str
) -> np.ndarray:
    step = int(bounds[1] - bounds[0])
    starts = np.concatenate(
        [date + np.arange(0, DAY, DAY // len(v)) for date, (_, v) in days.items()]
    )
    lengths = np.concatenate([np.full(len(v), DAY // len(v)) for _, v in days.values()])
    interval, position = spread(starts, lengths, step, int(bounds[0]))
    values = np.full(len(bounds) - 1, np.nan)
    values[position] = np.concatenate([v for _, v in days.values()])[interval]
    if is_export and position.min() > 0:  # solar panels fitted later
        values[: position.min()] = 0
        warn(f"{place} starts at {stamp_text(min(days))}. Exports before then were taken as 0.")

    def describe(at: int) -> str:
        day = days.get(int(bounds[at] // DAY * DAY))
        return (
            f"{place}{f', line {day[0]}' if day else ''}: no reading at {stamp_text(bounds[at])} "
            f"({np.isnan(values).sum():,} missing in this channel)."
        )

    return fill_gaps(values, bounds, options, place, describe)
