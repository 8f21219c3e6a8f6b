"""The clock of a file's stamps, where something other than the stamps themselves tells it."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from wattsweep.models.errors import Doubt, InputError
from wattsweep.models.inputs.cells import LOOKED_AT, Cells, Column
from wattsweep.models.inputs.clock.day_ends import with_true_ends
from wattsweep.models.inputs.clock.daylight import with_clock_of_the_sun
from wattsweep.models.inputs.clock.stamps import Stamps, parse_stamps
from wattsweep.models.inputs.clock.zones import standard_offset
from wattsweep.models.inputs.layout.stamp_columns import StampColumns
from wattsweep.models.inputs.layout.surroundings import facts
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.spellings import dates
from wattsweep.models.inputs.spellings.dates import DAY, HOUR, SURE_ZONE, parse_zone, spaces_between
from wattsweep.models.inputs.spellings.headers import name_key, split_brackets, words
from wattsweep.models.notes import collect_notes, note_reading, warn

NEM_OFFSET = 10 * HOUR
"""Australia's National Electricity Market keeps this time all year, in every state."""
_NEM_STAMPS = ("settlementdate", "intervaldatetime", "tradinginterval")
_NEM_COLUMNS = {"rrp", "regionid", "duid", "totaldemand", "periodtype"}
_NAMES_TIMES = r"(?i:\b(?:times?|timestamps?|stamps|dates?|zeit\w*|heures?|hours)\b)"
_IN_A_SENTENCE = re.compile(rf"{_NAMES_TIMES}[^,;.]{{0,30}}?\b({SURE_ZONE})\b")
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
    "start": r"\b(fr[aå]n?|van|ab|od|desde|dalle|in[ií]cio|inizio|d[ée]but|alku\w*)\b",
    "end": r"\b(till?|tot|hasta|fim|fine|de fin|fin de|loppu\w*|slut\w*|eind\w*)\b|ende\b",
}


def with_stated_clock(found: StampColumns, stamps: Stamps, options: SeriesOptions) -> Stamps:
    stamps, twins = _without_jitter(stamps), {}
    for twin in found.twins:
        with suppress(InputError), collect_notes():
            twins[twin] = parse_stamps(replace(found, date=twin, time=None), options)
    paired = (_from_two_clocks({found.date: stamps, c: twins[c]}, options) for c in twins)
    if on_both := next(filter(None, paired), None):
        stamps = on_both
    elif stamps.zone is None and _is_nem_time(found):
        stamps = replace(stamps.on(NEM_OFFSET), marks=stamps.marks or options.stamps or "end")
    elif stamps.zone is None:
        zone = _zone_in_rows(found, stamps)
        stamps = stamps.on(_zone_around(found.cells, options.timezone) if zone is None else zone)
    if stamps.zone is None:
        stamps = stamps.on(_zone_by_winter_name(found, stamps.wall, options.timezone))
    if not (stamps.marks or options.stamps):
        stamps = replace(stamps, marks=_stated_marks(found, stamps.wall, twins.values()))
    stamps = with_true_ends(stamps, options.stamps, options.timezone)
    return with_clock_of_the_sun(found, _as_typical_year(found.cells, stamps, options), options)


def zones_in_block(cells: Cells) -> frozenset[str]:
    """Files that differ in these must not be read as one table."""
    return frozenset(_labelled_zones(cells)).union(*map(_said_in, cells.above))


def _labelled_zones(cells: Cells) -> list[str]:
    return [value for label, value in facts(cells) if _NAMES_ZONE.fullmatch(name_key(label))]


def _without_jitter(stamps: Stamps) -> Stamps:
    """A logger writes its rows a few seconds off the minute, and not always as many."""
    if not np.ptp(stamps.wall % 60) or np.median(spaces_between(stamps.wall)) < 290:
        return stamps
    rounded = (stamps.wall + 30) // 60 * 60
    return stamps if dates.is_uneven(rounded) else replace(stamps, wall=rounded)


def _zone_by_winter_name(found: StampColumns, wall: np.ndarray, own: str | None) -> ZoneInfo | None:
    """`CET` over stamps is as often local time, summer included, so it names a zone, no offset."""
    texts = [split_brackets(each.header)[1] for each in found.columns]
    labels = (t for t in texts + _labelled_zones(found.cells) if t.isupper() and len(t) < 5)
    if (zone := next(filter(None, map(dates.zone_with_label, labels)), None)) is None:
        return None
    if own is None:  # beside files with no zone, a summer's stamps must stay as they are written
        days = dates.to_index(np.arange(wall.min(), wall.max() + 1, DAY)).tz_localize("UTC")
        return None if all(day.dst() for day in days.tz_convert(zone)) else zone
    offset = standard_offset(zone, wall.min())
    # There the same letters name other zones, as CST does China's.
    is_far = own.startswith(("Asia/", "Australia/")) and offset <= 0
    if is_far or offset == standard_offset(own, wall.min()):
        return None
    note_reading(f"{found.cells.origin} was read on the local clock of {zone}, summer included.")
    return zone


def _stated_marks(found: StampColumns, wall: np.ndarray, twins: Iterable[Stamps]) -> str | None:
    """By a header in another language, a second column that is one step later, or a remark."""
    header = " ".join(words(" ".join(each.header for each in found.columns)))
    if len(said := [marks for marks, each in _MARKS.items() if re.search(each, header)]) == 1:
        return said[0]
    steps = spaces_between(wall)
    for twin in twins if len(steps) and found.time is None else ():
        if np.median(twin.wall - wall) == np.median(steps) < HOUR:  # an hour may be two zones'
            return "start"
    remarks = (" ".join(row)[:LOOKED_AT] for row in found.cells.around)
    # Of a file whose days run from midnight, such a remark is more likely about another column.
    return "end" if wall.min() % DAY and any(map(_SAYS_ENDS.search, remarks)) else None


def _from_two_clocks(pair: dict[Column, Stamps], options: SeriesOptions) -> Stamps | None:
    """The same instants in local time and on another clock, as a rule UTC."""
    order = sorted(pair, key=lambda c: (not _is_utc(pair[c]), "local" in c.header.lower()))
    steady, local = (pair[column] for column in order)
    ahead = local.wall - steady.wall
    is_offset = abs(ahead).max() <= 14 * HOUR and np.ptp(ahead) in (0, HOUR)
    if not is_offset or (ahead % 900).any() or _is_utc(local):
        return None
    starts_a_day = any(each.wall.min() % DAY == 0 for each in pair.values())
    local = replace(local, marks=steady.marks or options.stamps or "start" * starts_a_day or None)
    if _is_utc(steady):
        return local.on(ahead)
    is_local = "local" in order[1].header.lower() and ahead.any() and local.zone is None
    return replace(local, wall=steady.wall + ahead.min()) if is_local else None


def _is_utc(stamps: Stamps) -> bool:
    return isinstance(stamps.zone, np.ndarray) and not stamps.zone.any()


def _is_nem_time(found: StampColumns) -> bool:
    keys, header = {name_key(each.header) for each in found.others}, found.date.header
    has_its_columns = name_key(header) in _NEM_STAMPS and keys & _NEM_COLUMNS and not found.time
    return bool(has_its_columns or re.search(r"(?i)\bnem[ _]?time", header))


def _zone_in_rows(found: StampColumns, stamps: Stamps) -> np.ndarray | int | ZoneInfo | None:
    for column in (each for each in found.others if _NAMES_ZONE.fullmatch(name_key(each.header))):
        zones = [_zone_or_hours(column.header, each) for each in column.distinct[:9].to_pylist()]
        # Unlike a tariff's time zones, those of a clock change on few days.
        days = stamps.wall // DAY
        is_seasonal = len(np.unique(2 * days + column.codes)) <= 1.1 * len(np.unique(days)) + 1
        if len(zones) == 2 and all(isinstance(each, int) for each in zones) and is_seasonal:
            return np.array(zones)[column.codes]
        # A bare "zone" may be a market's, such as WEST.
        is_sure = name_key(column.header) != "zone" or re.fullmatch(SURE_ZONE, column[0])
        if len(zones) == 1 and zones[0] is not None and is_sure:
            return zones[0]
    return None


def _zone_around(cells: Cells, timezone: str | None) -> int | ZoneInfo | None:
    """From a label or a sentence above or below the table."""
    unknown = ""
    for label, value in facts(cells):
        is_sure = re.fullmatch(rf"{SURE_ZONE}|[-+]?[\d.:]+", value)
        if is_sure and _NAMES_ZONE.fullmatch(name_key(label)):
            return _zone_or_hours(label, value)
        if "timezone" in name_key(label) and value[4:] and not value.lower().startswith("local"):
            if named := _ZONE_IN_WORDS.match(value):
                return parse_zone(f"{named[1][0].upper()}PT")
            unknown = f"{cells.origin} gives its zone as {value}, which is not a known one."
    if len(said := {zone for row in cells.around for zone in _said_in(row)}) == 1:
        return parse_zone(said.pop())
    if unknown and timezone is None:
        raise InputError(Doubt(unknown, "timezone", (), "such as Europe/Berlin"))
    if unknown:
        warn(f"{unknown} It was read in {timezone}.")
    return None


def _said_in(row: Sequence[str]) -> list[str]:
    """Not the time of the download."""
    line = dates.UTC_IN_WORDS.sub("UTC", " ".join(row))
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
    if 360 <= len(days) <= 380 and len(np.unique(dates.years_of(days * DAY))) > 2:
        wall = dates.in_year(stamps.wall, dates.TYPICAL_YEAR)
        if len(np.unique(wall)) == len(wall):
            stamps = replace(stamps, wall=wall, is_typical_year=True)
    if not (cells.is_typical_year or stamps.is_typical_year):
        return stamps
    zone = options.timezone if stamps.zone is None else stamps.zone
    fixed = standard_offset(zone) if isinstance(zone, str | ZoneInfo) else zone
    return replace(stamps.on(fixed), is_typical_year=True)
