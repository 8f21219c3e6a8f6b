"""The clock of a file's stamps, where something other than the stamps themselves tells it."""

import re
from contextlib import suppress
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs.cells import LOOKED_AT, Cells, Column
from wattsweep.models.inputs.clock.day_ends import with_true_ends
from wattsweep.models.inputs.clock.daylight import with_clock_of_the_sun
from wattsweep.models.inputs.clock.stamps import Stamps, parse_stamps
from wattsweep.models.inputs.clock.zones import standard_offset
from wattsweep.models.inputs.layout.reshaping import TYPICAL_YEAR
from wattsweep.models.inputs.layout.stamp_columns import StampColumns, is_unix_time
from wattsweep.models.inputs.layout.surroundings import facts, said_of
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.spellings.dates import (
    DAY,
    HOUR,
    in_year,
    parse_zone,
    spaces_between,
    years_of,
    zone_with_label,
)
from wattsweep.models.inputs.spellings.headers import name_key, split_brackets, words
from wattsweep.models.notes import collect_notes, note_reading, warn

NEM_OFFSET = 10 * HOUR
"""Australia's National Electricity Market keeps this time all year, in every state."""
_NEM_STAMPS = ("settlementdate", "intervaldatetime", "tradinginterval")
_NEM_COLUMNS = {"rrp", "regionid", "duid", "totaldemand", "periodtype"}
_ZONE = (
    r"(?:UTC|GMT)(?: ?[+-]\d\d?(?::?\d\d)?)?|AEST|AWST|JST|KST|SGT"
    r"|(?:US|[A-Z][a-z]+)(?:/[A-Za-z_-]+)+|[A-Z]{3,4}/[A-Z]{3,4}|[ECMP]PT"
)
_UTC_IN_WORDS = re.compile(r"(?i)\(z\)|zulu|coordinated universal time|greenwich mean time")
_IN_HEADER = re.compile(rf"(?:(?<![A-Z])|(?<=_))({_ZONE})(?![A-Za-z])")
_IN_A_SENTENCE = re.compile(
    rf"(?i:\b(?:times?|timestamps?|stamps|dates?|zeit\w*|heures?|hours)\b[^,;.]{{0,30}}?)\b({_ZONE})\b"
)
_IN_A_TITLE = re.compile(r"(?:\(|\bin )(UTC(?: ?[+-]\d\d?(?::\d\d)?)?)(?:\)|\.?$)")
_SAYS_ENDS = re.compile(
    r"(?i)(time|stamp|value|reading)\D*\b(end of (the|each) (interval|period|hour)"
    r"|(hour|interval|period)[ -]ending)\D*$"
)
_NAMES_ZONE = re.compile(
    r"zone|tz|timestandard|\w*(timezone|zeitzone|tidszone|tijdzone|fuseau)\w*|(utc|gmt|tz)offset(h|hours)?"
)
_ZONE_IN_WORDS = re.compile(r"(?i)(eastern|central|mountain|pacific)( prevailing)?( time|$)")
_NAMES_OFFSET = re.compile(r"timezone|tz|zeitzone|fuseau\w*|\w+offset(h|hours)?")
_MARKS = {
    "start": re.compile(r"\b(fr[aå]n?|van|ab|od|desde|dalle|in[ií]cio|inizio|d[ée]but|alku\w*)\b"),
    "end": re.compile(
        r"\b(till?|tot|hasta|fim|fine|de fin|fin de|loppu\w*|slut\w*|eind\w*)\b|ende\b"
    ),
}


def with_stated_clock(
    cells: Cells, found: StampColumns, stamps: Stamps, options: SeriesOptions
) -> Stamps:
    """`stamps` itself, where the file says nothing more."""
    stamps = _without_jitter(stamps)
    if paired := _from_two_clocks(cells, found, stamps, options):
        stamps = paired
    elif stamps.zone is None and _is_nem_time(cells, found):
        zone = np.full(len(stamps.wall), NEM_OFFSET)
        stamps = replace(stamps, zone=zone, marks=stamps.marks or options.stamps or "end")
    elif (
        stamps.zone is None and (stated := _stated_zone(cells, found, stamps, options)) is not None
    ):
        fixed = np.full(len(stamps.wall), stated) if isinstance(stated, int) else stated
        stamps = replace(stamps, zone=fixed)
    if stamps.zone is None and (local := _zone_by_winter_name(cells, found, stamps, options)):
        stamps = replace(stamps, zone=local)
    if not (stamps.marks or options.stamps) and (
        marks := _stated_marks(cells, found, stamps, options)
    ):
        stamps = replace(stamps, marks=marks)
    stamps = with_true_ends(stamps, options.stamps, options.timezone)
    return with_clock_of_the_sun(cells, found, _as_typical_year(cells, stamps, options), options)


def zones_in_block(cells: Cells) -> frozenset[str]:
    """Files that differ in these must not be read as one table."""
    labelled = {value for label, value in facts(cells) if _NAMES_ZONE.fullmatch(name_key(label))}
    return frozenset(labelled.union(*(_said_in(" ".join(row)) for row in cells.above)))


def _without_jitter(stamps: Stamps) -> Stamps:
    """A logger writes its rows a few seconds off the minute, and not always as many."""
    if not np.ptp(stamps.wall % 60) or np.median(spaces_between(stamps.wall)) < 290:
        return stamps
    return replace(stamps, wall=(stamps.wall + 30) // 60 * 60)


def _zone_by_winter_name(
    cells: Cells, found: StampColumns, stamps: Stamps, options: SeriesOptions
) -> ZoneInfo | None:
    """`CET` over stamps is as often local time, summer included, so it names a zone, no offset."""
    texts = [split_brackets(each.header)[1] for each in (found.date, found.time) if each]
    texts += [value for label, value in facts(cells) if _NAMES_ZONE.fullmatch(name_key(label))]
    zone = next(
        filter(None, (zone_with_label(t) for t in texts if t.isupper() and len(t) < 5)), None
    )
    if zone is None:
        return None
    first, last = int(stamps.wall.min()), int(stamps.wall.max())
    own = standard_offset(zone, first)
    if options.timezone:
        # There the same letters name other zones, as CST does China's.
        is_far = options.timezone.startswith(("Asia/", "Australia/")) and own <= 0
        if is_far or own == standard_offset(options.timezone, first):
            return None
        note_reading(
            f"{cells.origin} was read on the local clock of {zone.key}, summer time included."
        )
        return zone
    # Beside files with no zone, a summer's stamps must stay as they are written.
    days = pd.DatetimeIndex(np.arange(first, last + 1, DAY).astype("datetime64[s]"), tz="UTC")
    return zone if any(not day.dst() for day in days.tz_convert(zone)) else None


def _stated_marks(
    cells: Cells, found: StampColumns, stamps: Stamps, options: SeriesOptions
) -> str | None:
    """By a header in another language, a second column that is one step later, or a remark."""
    header = " ".join(words(" ".join(each.header for each in (found.date, found.time) if each)))
    said = [marks for marks, pattern in _MARKS.items() if pattern.search(header)]
    if len(said) == 1:
        return said[0]
    steps = spaces_between(stamps.wall)
    for twin in found.twins if len(steps) and found.time is None else ():
        with suppress(InputError), collect_notes():
            later = parse_stamps(cells, StampColumns(twin, None, []), options).wall - stamps.wall
            # An hour's difference may also be that of two zones.
            if np.median(later) == np.median(steps) < HOUR:
                return "start"
    remarks = (" ".join(row)[:LOOKED_AT] for row in (*cells.above, *cells.below))
    # Of a file whose days run from midnight, such a remark is more likely about another column.
    return "end" if stamps.wall.min() % DAY and any(map(_SAYS_ENDS.search, remarks)) else None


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
    if is_unix_time(column):
        return 0
    header = re.sub(r"(?<=[a-z])(?=Utc|Gmt)|(?<=UTC|GMT)(?=[A-Z][a-z])", " ", column.header)
    header = re.sub(r"(?i)(?<![a-z])(utc|gmt|ept)(?![a-z])", lambda m: m[0].upper(), header)
    over = [cell for cell in column.over[:1] if re.fullmatch(rf"[(\[]?({_ZONE})[)\]]?", cell)]
    header = _UTC_IN_WORDS.sub(" UTC ", " ".join([header, *over]))
    zones = map(parse_zone, _IN_HEADER.findall(f"{header} {said_of(cells, column)}"))
    return next((zone for zone in zones if zone is not None), None)


def _stated_zone(
    cells: Cells, found: StampColumns, stamps: Stamps, options: SeriesOptions
) -> np.ndarray | int | ZoneInfo | None:
    for column in filter(None, (found.date, found.time)):
        if (zone := _zone_of_column(cells, column)) is not None:
            return zone
    for column in found.others:
        if _NAMES_ZONE.fullmatch(name_key(column.header)):
            encoded = column.text.dictionary_encode()
            zones = [_zone_or_hours(column.header, t) for t in encoded.dictionary.to_pylist()[:9]]
            codes = encoded.indices.to_numpy()
            # Unlike a tariff's time zones, those of a clock change on few days.
            days = stamps.wall // DAY
            is_seasonal = len(np.unique(2 * days + codes)) <= 1.1 * len(np.unique(days)) + 1
            if len(zones) == 2 and all(isinstance(each, int) for each in zones) and is_seasonal:
                return np.array(zones)[codes]
            # A bare "zone" may be a market's, such as WEST.
            is_sure = name_key(column.header) != "zone" or re.fullmatch(_ZONE, column[0])
            if len(zones) == 1 and zones[0] is not None and is_sure:
                return zones[0]
    unknown = ""
    for label, value in facts(cells):
        # CET above a table is as often local time, summer included.
        is_sure = re.fullmatch(rf"{_ZONE}|[-+]?[\d.:]+", value)
        if is_sure and _NAMES_ZONE.fullmatch(name_key(label)):
            return _zone_or_hours(label, value)
        if "timezone" in name_key(label) and value[4:] and not value.lower().startswith("local"):
            if named := _ZONE_IN_WORDS.match(value):
                return parse_zone(f"{named[1][0].upper()}PT")
            unknown = f"{cells.origin} gives its zone as {value}, which is not a known one."
    said = {zone for row in (*cells.above, *cells.below) for zone in _said_in(" ".join(row))}
    if unknown and len(said) != 1:
        if options.timezone is None:
            raise InputError(Doubt(unknown, "timezone", (), "such as Europe/Berlin"))
        warn(f"{unknown} It was read in {options.timezone}.")
    return parse_zone(said.pop()) if len(said) == 1 else None


def _said_in(line: str) -> list[str]:
    """Not the time of the download."""
    line = _UTC_IN_WORDS.sub("UTC", line)
    if re.search(r"\d:\d\d(:\d\d)? ?\(?[A-Z]{3}", line):
        return []
    said = _IN_A_SENTENCE.findall(line) + re.findall(r"Standard Time \(([A-Z]{3,4})\)", line)
    return said or ([] if re.search(r"\d\d[:/.-]\d", line) else _IN_A_TITLE.findall(line))


def _zone_or_hours(label: str, text: str) -> int | ZoneInfo | None:
    if re.fullmatch(r"[-+]?\d\d?(\.\d+)?", text):  # a bare "zone" may be a tariff's
        is_hours = abs(float(text)) <= 14 and _NAMES_OFFSET.fullmatch(name_key(label))
        return round(float(text) * HOUR) if is_hours else None
    return parse_zone(text)


def _as_typical_year(cells: Cells, stamps: Stamps, options: SeriesOptions) -> Stamps:
    """It has no daylight saving, and may take each month from another year."""
    days = np.unique(stamps.wall // DAY)
    if 360 <= len(days) <= 380 and len(np.unique(years_of(days * DAY))) > 2:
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
