"""Reads one date or one time of day, however it is spelled."""

import datetime as dt
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from wattsweep.models.inputs.spellings.headers import split_brackets, words

DAY = 86400
HOUR = 3600
TYPICAL_YEAR = 2001
"""The year that stamps without one are given. With a 29 February it is the one before."""
PERIODS_A_DAY = {count: n for n in (24, 48, 96, 288) for count in (n, n + n // 24)}
"""By how many are numbered, which includes those of a day of 25 hours."""
STAMP_PARTS = (
    r"^(?P<date>.*?)"
    r"(?:(?:[ ,_:]+|T)(?P<clock>\d\d?(?::\d\d|\.\d\d(?:\.\d\d)?$| ?[AaPp]\.?[Mm]).*))?$"
)
COMPACT = (r"^(\d{4})(\d\d)(\d\d)[T :]?(\d\d)(\d\d)(\d\d)?(Z|[+-][\d:]+)?$", r"\1-\2-\3 \4:\5:\6\7")
SURE_ZONE = (
    r"[A-Z]{3,4}/[A-Z]{3,4}|(?:UTC|GMT)(?: ?[+-]\d\d?(?::?\d\d)?)?|AEST|AWST|JST|KST|SGT"
    r"|(?:US|[A-Z][a-z]+)(?:/[A-Za-z_-]+)+|[ECMP]PT"
)
"""What leaves no doubt of the clock. CET is as often put over local time, summer included."""
UTC_IN_WORDS = re.compile(r"(?i)\(z\)|zulu|coordinated universal time|greenwich mean time")
_OTHER_WEEKDAYS = (
    "ma|ti|ke|to|pe|la|su|di|wo|do|vr|za|zo|mån|man|tis|tir|ons|tors?|fre|l[öø]r|s[öø]n"
    "|lun|mar|mer|mié|jeu|jue|gio|ven|vie|sam|s[áa]b|dim|dom|[A-Z][a-z]{2,6}tag|Mittwoch"
)
ODD_STAMPS = {
    r"""^(?:="|')(\d[^"]*)"?$""": r"\1",  # kept from a spreadsheet's guessing
    r"^(?:Mo|Di|Mi|Do|Fr|Sa|So)\.?,? (\d)": r"\1",
    rf"^(?:{_OTHER_WEEKDAYS})\.?,? (\d\d?[./-]\d\d?[./-]\d{{4}}|\d{{4}}-)": r"\1",
    r" ?\([月火水木金土日월화수목금토일]\)": "",
    r"^(\d\d) (\d\d) (\d{4} \d\d?:)": r"\1/\2/\3",
    r"(\d) del? ([a-zç]+) del? (\d{4})": r"\1 \2 \3",
    r"( \d\d?)\.(\d\d ?[AaPp][Mm])$": r"\1:\2",
    r"(\d),? (?:klo|[Kk]l\.?|ore|godz\.) ?(\d)": r"\1 \2",
    r"^(\d[\d./-]{7,9})[ T](\d\d?)h? ?[-" "\N{EN DASH}" r"] ?(\d\d?)h?$": r"\1 \2:00 - \3:00",
    r"(:\d\d) ?[A-Z]{3,4}([+-]\d\d:?\d\d)$": r"\1\2",  # the zone's letters before its offset
    r"(\d) ([ap])\. m\.": r"\1 \2m",
    r"(?:오전|上午|午前) ?(\d\d?:[\d:]+)$": r"\1 AM",
    r"(?:오후|下午|午後) ?(\d\d?:[\d:]+)$": r"\1 PM",
    r"(T[\d:.]+(?:Z|[+-]\d\d:\d\d)) [A-Z][A-Za-z_]+$": r"\1",  # the zone's name after its offset
    r"^(\d\d?:\d\d ?[AaPp][Mm]),? (\d\d?[a-z]{0,2} [A-Za-z]+ \d{4})$": r"\2 \1",
    r"(\d\d) (?:Uhr|\([A-Z][a-z]+ [A-Za-z ]+\))$": r"\1",
    r"日 ?(\d\d?)[時时](\d\d)分?$": r"日 \1:\2",
    r"^([^:]{6,}\d) (?:-|at|um|à) (\d\d?:\d\d)": r"\1 \2",
    r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?),? (\d+[-/.]\w+[-/.]\d+)$": r"\2 \1",
    r"^(\w{3} \w{3}) +(\d\d?) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})$": r"\1 \2 \4 \3",
    r"(:\d\d)-(\d\d?[./]\d\d?[./]\d{4} )": r"\1 - \2",
}
"""How each is brought into the usual order. Both Python and Arrow read these patterns."""
_ODD_STAMPS = [(re.compile(pattern), usual) for pattern, usual in ODD_STAMPS.items()]
_EPOCH = dt.date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    "jan|ene feb|fév|fev mar|mär|mrz apr|avr|abr may|mai|mei jun|juin jul|juil "
    "aug|aoû|ago sep|set oct|okt|out nov dec|dez|déc|dic"
)
_YEAR_FIRST = (
    r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[日.]?",
    r"(1[0-3]\d)[/年](\d\d?)[/月](\d\d?)日?",
    r"((?:19|20|21)\d\d)(\d\d)(\d\d)",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?P<h>\d\d?)(?:[:.](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:\.\d+)?))?|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r"(?P<until> - .*\d(?::\d\d(?::\d\d)?(?: ?[ap]m)?| ?[ap]m))?"
    r" ?\(?(?P<zone>[^()\[\]]*)\)?(?:\[.*\])?",
    re.IGNORECASE,
)
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONE_HOURS |= {"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "SGT": 8, "JST": 9, "KST": 9}
_ZONE_HOURS |= {"AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8}
_ZONE_OFFSETS = {name: hours * 3600 for name, hours in _ZONE_HOURS.items()}
_ZONE_OFFSETS |= {"PDT": -25200, "ACST": 34200, "ACDT": 37800, "IST": 19800}
_LOCAL_TIMES = {
    "CET/CEST": "Europe/Brussels",
    "MEZ/MESZ": "Europe/Berlin",
    "EET/EEST": "Europe/Athens",
    "WET/WEST": "Europe/Lisbon",
    "GMT/BST": "Europe/London",
    "EST/EDT": "America/New_York",
    "CST/CDT": "America/Chicago",
    "MST/MDT": "America/Denver",
    "PST/PDT": "America/Los_Angeles",
    "AEST/AEDT": "Australia/Sydney",
    "ACST/ACDT": "Australia/Adelaide",
    "NZST/NZDT": "Pacific/Auckland",
}
_LOCAL_TIMES |= {f"{x}PT": _LOCAL_TIMES[f"{x}ST/{x}DT"] for x in "ECMP"}
_TIME_WORDS = re.compile(
    r"(settlement|trading|interval|read|local|utc|start|end)?"
    r"(date|time|datetime|timestamp|timestep|stamp|snapshot|interval|period|hour|day)s?"
    r"(start|end|ending|beginning|utc)?"
    r"|ts|t|he|mtu|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure|start|end|from|to|von|bis"
)


class Clock(NamedTuple):
    seconds: int
    zone: int | ZoneInfo | None = None
    """Seconds east of UTC, or a named zone."""
    is_span: bool = False
    """Whether it is the start of a span such as `00:00 - 00:30`."""


def names_time(header: str) -> bool:
    """Whether a header is one that a column of stamps usually has."""
    others = {"of", "local", "utc", "gmt", "ending", "beginning", "settlement", "trading"}
    others |= {"and", "und", "et", "y"}
    found = [word for word in words(split_brackets(header)[0]) if word not in others]
    return header.upper() == "UTC" or (bool(found) and all(map(_TIME_WORDS.fullmatch, found)))


@lru_cache(maxsize=4096)
def is_date(text: str) -> bool:
    """Whether the text begins with a date that cannot be mistaken for a number."""
    is_number = re.fullmatch(r"[-+]?\d*[.,]?\d*", text)
    if not 6 <= len(text) <= 80 or is_number or sum(map(str.isdigit, text)) < 3:
        return False
    for pattern, replacement in _ODD_STAMPS:
        text = pattern.sub(replacement, text)
    match = re.match(STAMP_PARTS, re.sub(*COMPACT, text))
    return bool(match and any(day is not None for day in parse_date(match["date"])))


def parse_date(text: str) -> tuple[int | None, int | None]:
    """Seconds since 1970 read day first, and read month first. None where that is no date."""
    text = _WEEKDAY.sub("", text.lower())
    if match := next(filter(None, (re.fullmatch(each, text) for each in _YEAR_FIRST)), None):
        return (_seconds(*match.groups()),) * 2
    if match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", text):
        first, mark, second, year = match.groups()
        day_first = _seconds(year, second, first)
        # No country writes the month first with points.
        return day_first, None if mark == "." else _seconds(year, first, second)
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    digits = [part for part in parts if part.isdecimal()]
    if len(parts) == 3 and len(digits) == 2 and not parts[2].isalpha():
        name = next(part for part in parts if part not in digits)
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        for month, pattern in enumerate(_MONTH_NAMES.split(), 1):
            if re.match(pattern, name) and len(year) in (2, 4):
                return (_seconds(year, str(month), day),) * 2
    return None, None


def _seconds(year: str, month: str, day: str) -> int | None:
    # Years of three digits are Taiwan's, and those from 2540 Thailand's.
    era = {2: 2000 if int(year) < 80 else 1900, 3: 1911}.get(len(year), 0)
    full_year = int(year) + era - 543 * (2540 <= int(year) < 2600)
    try:
        date = dt.date(full_year, int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (date.toordinal() - _EPOCH) * DAY if 1900 <= full_year <= 2200 else None


def parse_clock(text: str) -> Clock | None:
    text = re.sub(" (?:to|bis|à) | ?[~\uff5e\u301c] ?", " - ", text.replace("\u2013", "-"))
    text = re.sub(r"(?i)(?<=[ap]m)-(?=\d.*m$)", " - ", text)
    match = _CLOCK.fullmatch(text.removesuffix(":").replace(":Z", "Z"))
    start, mark, _ = re.sub(r"/(?=\d)", " - ", text, count=1).partition(" - ")
    if mark and (own := parse_clock(start)) and own.zone is not None:
        return own._replace(is_span=True)
    if match is None:
        return None
    hour, minute, second = int(match["h"]), int(match["m"] or 0), float(match["s"] or 0)
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    seconds = hour * 3600 + minute * 60 + round(second)
    zone = parse_zone(match["zone"].strip(": "))
    if minute > 59 or second >= 60 or seconds > DAY or (match["zone"] and zone is None):
        return None
    return Clock(seconds, zone, bool(match["until"]))


def parse_zone(text: str) -> int | ZoneInfo | None:
    if match := re.fullmatch(r"(?:UTC|GMT)? ?([+-])([01]?\d):?([0-5]\d)?", text, re.IGNORECASE):
        return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    text = _LOCAL_TIMES.get(text, text)
    if re.fullmatch(r"(US|[A-Z][a-z]+)(/[A-Za-z_-]+)+", text):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(text)
    return _ZONE_OFFSETS.get(text.upper())


def zone_with_label(text: str) -> ZoneInfo | None:
    """The zone whose summer or winter time the text names, as `02:00 (CEST)` does."""
    labels = set(re.findall(r"[A-Z]{3,4}", text))
    found = (zone for pair, zone in _LOCAL_TIMES.items() if labels & set(pair.split("/")))
    return next(map(ZoneInfo, found), None)


def spaces_between(seconds: np.ndarray) -> np.ndarray:
    """From each distinct time to the next. Sorting is far quicker here than `np.unique`."""
    spaces = np.diff(np.sort(seconds))
    return spaces[spaces > 0]


def is_uneven(seconds: np.ndarray) -> bool:
    """Throughout, and not just for a faulty stamp or a change of step."""
    sizes, counts = np.unique(spaces := spaces_between(seconds), return_counts=True)
    is_varied = len(spaces) >= 24 and len(sizes) >= 3
    return is_varied and bool((spaces % sizes[counts.argmax()] != 0).mean() > 0.1)


def years_of(seconds: np.ndarray) -> np.ndarray:
    return seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64) + 1970


def in_year(seconds: np.ndarray, year: np.ndarray | int) -> np.ndarray:
    """The same date and time of day in another year. 29 February becomes the 28th if need be."""
    month = seconds.astype("datetime64[s]").astype("datetime64[M]")
    moved = month + 12 * (year - years_of(seconds))
    first, end, own = (
        m.astype("datetime64[s]").astype(np.int64) for m in (moved, moved + 1, month)
    )
    same = first + seconds - own
    return np.where(same < end, same, same - DAY)


def stamp_text(seconds: int) -> str:
    stamp = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=int(seconds))
    return stamp.isoformat(" ", "seconds" if stamp.second else "minutes")


def offset_text(seconds: int) -> str:
    return dt.timezone(dt.timedelta(seconds=seconds)).tzname(None)


def to_index(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]")).as_unit("us")


def to_seconds(index: pd.Index) -> np.ndarray:
    return index.to_numpy().astype("datetime64[s]").astype(np.int64)
