"""Reads Green Button, the XML meter files of North American utilities (NAESB ESPI)."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells, Column, text_column
from wattsweep.models.inputs.clock.zones import offset_text
from wattsweep.models.inputs.formats.xml_text import damaged, is_markup, parsed_xml, text_in

_UNITS = {"72": "kWh", "38": "kW"}
_DIRECTIONS = {"4": "net", "19": "export"}
_ELECTRICITY = ("", "0", "1", "2")
_REGISTERS = ("1", "2", "3", "9")
"""The kinds of accumulation that are a meter's running total."""


@dataclass(frozen=True)
class _Entry:
    content: Element
    own: str
    related: tuple[str, ...]


def is_green_button(text: str) -> bool:
    return is_markup(text) and "IntervalReading" in text


def green_button_cells(text: str, origin: str) -> Cells:
    """A column per meter reading of electricity. Its lines are counted as in a table of them."""
    feed = parsed_xml(text, origin)
    offset = _offset_seconds(feed, origin)
    readings: dict[tuple[str, int], tuple[Element, list[Element]]] = {}
    for owner, kind, block in _blocks(feed, origin):
        is_wanted = text_in(kind, "uom") in _UNITS and text_in(kind, "commodity") in _ELECTRICITY
        if is_wanted and text_in(kind, "accumulationBehaviour") not in _REGISTERS:
            _, listed = readings.setdefault((owner, id(kind)), (kind, []))
            listed += block.iterfind("{*}IntervalReading")
    series = [(kind, *_series(kind, each, origin)) for kind, each in readings.values() if each]
    if not series:
        raise InputError(f"{origin} has no interval readings of electricity in Wh or W.")
    # Daily or monthly totals may stand beside the intervals.
    shortest = min(seconds for _, seconds, _ in series)
    series = [each for each in series if each[1] == shortest]
    names = [
        _DIRECTIONS.get(text_in(kind, "flowDirection"), "consumption") for kind, _, _ in series
    ]
    frame = pd.concat([values for _, _, values in series], axis=1, ignore_index=True).sort_index()
    limits.check_shape(origin, *frame.shape)

    local = pd.to_datetime(frame.index + offset, unit="s").strftime("%Y-%m-%d %H:%M:%S")
    columns, seen = [text_column(f"interval_start ({offset_text(offset)})", local)], Counter[str]()
    for number, (name, (kind, _, _)) in enumerate(zip(names, series, strict=True)):
        seen[name] += 1
        label = f"{name} {seen[name]}" if names.count(name) > 1 else name
        texts = text_column("", ["" if np.isnan(v) else repr(v) for v in frame[number].tolist()])
        header = f"{label} ({_UNITS[text_in(kind, 'uom')]})"
        columns.append(Column(header, texts.text, np.ones(len(frame), bool)))
    return Cells(origin, columns, np.arange(len(frame)) + 2, ",")


def _offset_seconds(feed: Element, origin: str) -> int:
    try:
        return int(text_in(feed, "tzOffset") or 0)
    except ValueError as error:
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
