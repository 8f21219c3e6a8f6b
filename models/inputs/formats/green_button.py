"""Reads Green Button, the XML meter files of North American utilities (NAESB ESPI)."""

import datetime as dt
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, text_column
from wattsweep.models.inputs.formats.xml_text import text_in
from wattsweep.models.inputs.spellings.dates import HOUR
from wattsweep.models.notes import warn

_UNITS = {"72": "kWh", "38": "kW"}
_DIRECTIONS = {"4": "net", "19": "export"}
_ELECTRICITY = ("", "0", "1", "2")
_REGISTERS = ("1", "2", "3", "9")
"""The kinds of accumulation that are a meter's running total."""
_LEAST_DAY = 23 * HOUR
_NO_RULE = "FFFFFFFF"
_ZONES = {-4: "America/Halifax", -5: "EST5EDT", -6: "CST6CDT", -7: "MST7MDT", -8: "PST8PDT"}


def green_button_tables(feed: Element, origin: str) -> list[Cells]:
    """One for each meter reading of electricity. Lines are counted as in a table of them."""
    readings: dict[tuple[Element | None, Element], list[Element]] = {}
    for meter, kind, block in _blocks(feed, origin):
        is_wanted = text_in(kind, "uom") in _UNITS and text_in(kind, "commodity") in _ELECTRICITY
        if is_wanted and text_in(kind, "accumulationBehaviour") not in _REGISTERS:
            readings.setdefault((meter, kind), []).extend(block.iterfind("{*}IntervalReading"))
    series = [(kind, _table(each)) for (_, kind), each in readings.items() if each]
    if not series:
        raise InputError(f"{origin} has no interval readings of electricity in Wh or W.")
    daily = [each["duration"].median() >= _LEAST_DAY for _, each in series]
    if any(daily) and not all(daily):
        warn(f"{origin}: the daily or monthly totals beside its intervals were left out.")
        series = [each for each, is_daily in zip(series, daily, strict=True) if not is_daily]
    names = [_DIRECTIONS.get(text_in(kind, "flowDirection"), "consumption") for kind, _ in series]
    tables, zone = [], _zone(feed)
    for i, (name, (kind, table)) in enumerate(zip(names, series, strict=True)):
        label = f"{name} {names[: i + 1].count(name)}" if names.count(name) > 1 else name
        local = pd.to_datetime(table["start"], unit="s", utc=True).dt.tz_convert(zone)
        values = table["value"] * 10.0 ** int(text_in(kind, "powerOfTenMultiplier") or 0) / 1000
        numbers = text_column(f"{label} ({_UNITS[text_in(kind, 'uom')]})", values.tolist())
        columns = [text_column("interval_start", local.dt.strftime("%Y-%m-%d %H:%M:%S%z")), numbers]
        tables.append(Cells(origin, columns, np.arange(len(values)) + 2, ","))
    return tables


def _table(readings: list[Element]) -> pd.DataFrame:
    names = ["start", "duration", "value"]
    rows = [[float(text_in(each, name) or "nan") for name in names] for each in readings]
    table = pd.DataFrame(rows, columns=names)
    if not (abs(table["start"]) < 7e9).all():
        raise ValueError("a reading has no start in seconds since 1970")
    return table.drop_duplicates("start", keep="last")  # a later block corrects an earlier one


def _zone(feed: Element) -> str | dt.timezone:
    """With the summer time of North America, if the file says that it has any."""
    offset, summer = (int(text_in(feed, name) or 0) for name in ("tzOffset", "dstOffset"))
    has_summer = summer and not offset % HOUR and text_in(feed, "dstStartRule").upper() != _NO_RULE
    return (has_summer and _ZONES.get(offset // HOUR)) or dt.timezone(dt.timedelta(0, offset))


def _blocks(feed: Element, origin: str) -> Iterator[tuple[Element | None, Element, Element]]:
    """Each block's meter reading, that one's type, and the block.

    Links tie them together. Where they lead nowhere, a block has the type last listed.
    """
    entries = feed.findall(".//{*}entry") or [feed]
    kinds = {kind: _links(e, "self") for e in entries for kind in e.iterfind(".//{*}ReadingType")}
    meters = [each for each in entries if each.find(".//{*}MeterReading") is not None]
    if (latest := next(iter(kinds), None)) is None:
        raise InputError(f"{origin} has no ReadingType, and so no unit. Fetch it again.")
    for entry in entries:
        latest = next(entry.iterfind(".//{*}ReadingType"), latest)
        for block in entry.iterfind(".//{*}IntervalBlock"):
            meter = next((each for each in meters if _belongs(entry, each)), None)
            related = set() if meter is None else _links(meter, "related", "up")
            yield meter, next((kind for kind, own in kinds.items() if own & related), latest), block


def _links(entry: Element, *relations: str) -> set[str]:
    links = entry.iterfind("{*}link")
    return {link.get("href", "").rstrip("/") for link in links if link.get("rel") in relations}


def _belongs(block: Element, meter: Element) -> bool:
    below = tuple(f"{own}/" for own in _links(meter, "self"))
    is_below = any(own.startswith(below) for own in _links(block, "self"))
    return is_below or bool(_links(block, "related", "up") & _links(meter, "related", "up"))
