"""The clock of a file's stamps, where something other than the stamps themselves tells it."""

import re
from contextlib import suppress
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.dates import DAY, HOUR, in_year, parse_zone
from wattsweep.models.inputs.headers import name_key
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.reshaping import TYPICAL_YEAR
from wattsweep.models.inputs.stamp_columns import StampColumns
from wattsweep.models.inputs.stamps import Stamps, parse_stamps
from wattsweep.models.inputs.surroundings import facts, said_of
from wattsweep.models.inputs.zones import standard_offset

NEM_OFFSET = 10 * HOUR
"""Australia's National Electricity Market keeps this time all year, in every state."""
_NEM_STAMPS = ("settlementdate", "intervaldatetime", "tradinginterval")
_NEM_COLUMNS = {"rrp", "regionid", "duid", "totaldemand", "periodtype"}
_ZONE = (
    r"(?:UTC|GMT)(?: ?[+-]\d\d?(?::?\d\d)?)?|AEST|[A-Z][a-z]+(?:/[A-Za-z_-]+)+"
    r"|[A-Z]{3,4}/[A-Z]{3,4}|[ECMP]PT"
)
_IN_HEADER = re.compile(rf"(?:(?<![A-Z])|(?<=_))({_ZONE})(?![A-Za-z])")
_IN_A_SENTENCE = re.compile(
    rf"(?i:\b(?:times?|timestamps?|stamps|dates?|zeit\w*|heures?|hours)\b[^,;.]{{0,30}}?)\b({_ZONE})\b"
)
_NAMES_ZONE = re.compile(r"(time)?zone|tz|zeitzone|fuseau\w*|(utc|gmt|tz|timezone)offset(h|hours)?")


def with_stated_clock(
    cells: Cells, found: StampColumns, stamps: Stamps, options: SeriesOptions
) -> Stamps:
    """`stamps` itself, where the file says nothing more."""
    if paired := _from_two_clocks(cells, found, stamps, options):
        stamps = paired
    elif stamps.zone is None and _is_nem_time(cells, found):
        zone = np.full(len(stamps.wall), NEM_OFFSET)
        stamps = replace(stamps, zone=zone, marks=stamps.marks or options.stamps or "end")
    elif stamps.zone is None and (stated := _stated_zone(cells, found)) is not None:
        fixed = np.full(len(stamps.wall), stated) if isinstance(stated, int) else stated
        stamps = replace(stamps, zone=fixed)
    return _as_typical_year(cells, stamps, options)


def _from_two_clocks(
    cells: Cells, found: StampColumns, stamps: Stamps, options: SeriesOptions
) -> Stamps | None:
    """The same instants in local time and on another clock, as a rule UTC."""
    for twin in found.twins:
        with suppress(InputError):
            other = parse_stamps(cells, StampColumns(twin, None, []), options)
            pair = sorted(
                ((found.date, stamps), (twin, other)),
                key=lambda each: (not _is_utc(cells, *each), "local" in each[0].header.lower()),
            )
            (steady_column, steady), (local_column, local) = pair
            ahead = local.wall - steady.wall
            is_offset = abs(ahead).max() <= 14 * HOUR and np.ptp(ahead) in (0, HOUR)
            if not is_offset or (ahead % 900).any() or _is_utc(cells, local_column, local):
                continue
            marks = steady.marks or options.stamps or ("start" if 0 in _firsts(pair) else None)
            if _is_utc(cells, steady_column, steady):
                return replace(local, zone=ahead, marks=marks)
            if "local" in local_column.header.lower() and ahead.any() and local.zone is None:
                return replace(local, wall=steady.wall + ahead.min(), marks=marks)
    return None


def _firsts(pair: list[tuple[Column, Stamps]]) -> list[int]:
    return [int(stamps.wall.min() % DAY) for _, stamps in pair]


def _is_utc(cells: Cells, column: Column, stamps: Stamps) -> bool:
    zone = stamps.zone if stamps.zone is not None else _zone_of_column(cells, column)
    return isinstance(zone, int | np.ndarray) and not np.any(zone)


def _is_nem_time(cells: Cells, found: StampColumns) -> bool:
    keys = {name_key(column.header) for column in cells.columns}
    is_named = re.search(r"(?i)\bnem[ _]?time", found.date.header)
    has_its_columns = name_key(found.date.header) in _NEM_STAMPS and keys & _NEM_COLUMNS
    return bool(is_named or (has_its_columns and found.time is None))


def _zone_of_column(cells: Cells, column: Column) -> int | ZoneInfo | None:
    header = re.sub(r"(?i)(?<![a-z])(utc|gmt|ept)(?![a-z])", lambda m: m[0].upper(), column.header)
    zones = map(parse_zone, _IN_HEADER.findall(f"{header} {said_of(cells, column)}"))
    return next((zone for zone in zones if zone is not None), None)


def _stated_zone(cells: Cells, found: StampColumns) -> np.ndarray | int | ZoneInfo | None:
    for column in filter(None, (found.date, found.time)):
        if (zone := _zone_of_column(cells, column)) is not None:
            return zone
    for column in found.others:
        if _NAMES_ZONE.fullmatch(name_key(column.header)):
            encoded = column.text.dictionary_encode()
            zones = [_zone_or_hours(column.header, t) for t in encoded.dictionary.to_pylist()[:9]]
            if len(zones) == 2 and all(isinstance(each, int) for each in zones):
                return np.array(zones)[encoded.indices.to_numpy()]
            if len(zones) == 1 and zones[0] is not None:
                return zones[0]
    for label, value in facts(cells):
        # CET above a table is as often local time, summer included.
        is_sure = re.fullmatch(rf"{_ZONE}|[-+]?[\d.:]+", value)
        if is_sure and _NAMES_ZONE.fullmatch(name_key(label)):
            return _zone_or_hours(label, value)
    said = {zone for row in (*cells.above, *cells.below) for zone in _said_in(" ".join(row))}
    return parse_zone(said.pop()) if len(said) == 1 else None


def _said_in(line: str) -> list[str]:
    """Not the time of the download."""
    if re.search(r"\d:\d\d(:\d\d)? ?\(?[A-Z]{3}", line):
        return []
    return _IN_A_SENTENCE.findall(line) + re.findall(r"Standard Time \(([A-Z]{3,4})\)", line)


def _zone_or_hours(label: str, text: str) -> int | ZoneInfo | None:
    if re.fullmatch(r"[-+]?\d\d?(\.\d+)?", text):  # a bare "zone" may be a tariff's
        is_hours = abs(float(text)) <= 14 and name_key(label) != "zone"
        return round(float(text) * HOUR) if is_hours else None
    return parse_zone(text)


def _as_typical_year(cells: Cells, stamps: Stamps, options: SeriesOptions) -> Stamps:
    """It has no daylight saving, and may take each month from another year."""
    years = np.unique(stamps.wall.astype("datetime64[s]").astype("datetime64[Y]"))
    if len(years) > 2 and 360 <= len(np.unique(stamps.wall // DAY)) <= 380:
        wall = in_year(stamps.wall, TYPICAL_YEAR)
        if len(np.unique(wall)) == len(wall):
            stamps = replace(stamps, wall=wall, is_typical_year=True)
    if not (cells.is_typical_year or stamps.is_typical_year):
        return stamps
    zone = options.timezone if stamps.zone is None else stamps.zone
    if isinstance(zone, str | ZoneInfo):
        # By the zone's rules of today, not those of the year that stands in.
        zone = np.full(len(stamps.wall), standard_offset(zone, 55 * 365 * DAY))
    return replace(stamps, zone=zone, is_typical_year=True)
