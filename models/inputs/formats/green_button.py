"""Reads Green Button, the XML meter files of North American utilities (NAESB ESPI)."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, text_column
from wattsweep.models.inputs.formats.xml_text import damaged, is_markup, parsed_xml, text_in
from wattsweep.models.inputs.spellings.dates import HOUR
from wattsweep.models.notes import warn

_UNITS = {"72": "kWh", "38": "kW"}
_DIRECTIONS = {"4": "net", "19": "export"}
_ELECTRICITY = ("", "0", "1", "2")
_REGISTERS = ("1", "2", "3", "9")
"""The kinds of accumulation that are a meter's running total."""
_LEAST_DAY = 23 * HOUR
_NO_RULE = "FFFFFFFF"
_ZONES: dict[float, str] = {
    -4: "America/Halifax",
    -5: "EST5EDT",
    -6: "CST6CDT",
    -7: "MST7MDT",
    -8: "PST8PDT",
}


@dataclass(frozen=True)
class _Entry:
    content: Element
    own: str
    related: tuple[str, ...]


def is_green_button(text: str) -> bool:
    return is_markup(text) and "IntervalReading" in text


def green_button_tables(text: str, origin: str) -> list[Cells]:
    """One for each meter reading of electricity. Lines are counted as in a table of them."""
    feed = parsed_xml(text, origin)
    readings: dict[tuple[str, int], tuple[Element, list[Element]]] = {}
    for owner, kind, block in _blocks(feed, origin):
        is_wanted = text_in(kind, "uom") in _UNITS and text_in(kind, "commodity") in _ELECTRICITY
        if is_wanted and text_in(kind, "accumulationBehaviour") not in _REGISTERS:
            _, listed = readings.setdefault((owner, id(kind)), (kind, []))
            listed += block.iterfind("{*}IntervalReading")
    series = [(kind, *_series(kind, each, origin)) for kind, each in readings.values() if each]
    if not series:
        raise InputError(f"{origin} has no interval readings of electricity in Wh or W.")
    if 0 < sum(seconds >= _LEAST_DAY for _, seconds, _ in series) < len(series):
        warn(f"{origin}: the daily or monthly totals beside its intervals were left out.")
        series = [each for each in series if each[1] < _LEAST_DAY]
    names = [_DIRECTIONS.get(text_in(kind, "flowDirection"), "consumption") for kind, *_ in series]
    tables, zone = [], _zone(feed, origin)
    for i, (name, (kind, _, values)) in enumerate(zip(names, series, strict=True)):
        label = f"{name} {names[: i + 1].count(name)}" if names.count(name) > 1 else name
        local = pd.to_datetime(values.index, unit="s", utc=True).tz_convert(zone)
        numbers = text_column(f"{label} ({_UNITS[text_in(kind, 'uom')]})", values.tolist())
        columns = [text_column("interval_start", local.strftime("%Y-%m-%d %H:%M:%S%z")), numbers]
        tables.append(Cells(origin, columns, np.arange(len(values)) + 2, ","))
    return tables


def _zone(feed: Element, origin: str) -> str | dt.timezone:
    """With the summer time of North America, if the file says that it has any."""
    try:
        offset, summer = (int(text_in(feed, name) or 0) for name in ("tzOffset", "dstOffset"))
        has_summer = summer and text_in(feed, "dstStartRule").upper() != _NO_RULE
        return (has_summer and _ZONES.get(offset / HOUR)) or dt.timezone(dt.timedelta(0, offset))
    except (ValueError, OverflowError) as error:
        raise damaged(origin, error) from None


def _blocks(feed: Element, origin: str) -> Iterator[tuple[str, Element, Element]]:
    """Each block's meter reading, that one's type, and the block.

    Links tie them together. Where they lead nowhere, a block has the type last listed.
    """
    entries = [_entry(each) for each in feed.iterfind(".//{*}entry")] or [_Entry(feed, "", ())]
    kinds = {e.own: kind for e in entries for kind in e.content.iterfind(".//{*}ReadingType")}
    meters = [e for e in entries if e.content.find(".//{*}MeterReading") is not None]
    latest = next(iter(kinds.values()), None)
    for entry in entries:
        latest = next(entry.content.iterfind(".//{*}ReadingType"), latest)
        for block in entry.content.iterfind(".//{*}IntervalBlock"):
            if latest is None:
                raise InputError(f"{origin} has no ReadingType, and so no unit. Fetch it again.")
            owner = next((meter for meter in meters if _belongs(entry, meter)), None)
            linked = [kinds[link] for link in owner.related if link in kinds] if owner else []
            yield owner.own if owner else "", next(iter(linked), latest), block


def _entry(entry: Element) -> _Entry:
    links = [(e.get("rel"), e.get("href", "").rstrip("/")) for e in entry.iterfind("{*}link")]
    own = next((href for rel, href in links if rel == "self"), str(id(entry)))
    return _Entry(entry, own, tuple(href for rel, href in links if rel in ("related", "up")))


def _belongs(block: _Entry, meter: _Entry) -> bool:
    return block.own.startswith(meter.own + "/") or bool({*block.related} & {*meter.related})


def _series(kind: Element, readings: list[Element], origin: str) -> tuple[float, pd.Series]:
    """The usual length of the readings, and their kWh or kW by start."""
    try:
        rows = [
            [text_in(r, name) or "nan" for name in ("start", "duration", "value")] for r in readings
        ]
        starts, seconds, values = np.array(rows, float).T
        factor = 10.0 ** int(text_in(kind, "powerOfTenMultiplier") or 0)
        if not (abs(starts) < 7e9).all():
            raise ValueError("a reading has no start in seconds since 1970")
    except (ValueError, OverflowError) as error:
        raise InputError(f"{origin}: not a valid reading ({error}). Fetch it again.") from None
    series = pd.Series(values * factor / 1000, starts.astype(np.int64))
    # A later block corrects an earlier one.
    return float(np.median(np.nan_to_num(seconds))), series[~series.index.duplicated("last")]
