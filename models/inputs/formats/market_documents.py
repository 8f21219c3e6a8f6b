"""Reads the XML time series of European markets and data hubs (IEC 62325)."""

import re
from dataclasses import replace
from itertools import compress
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells, joined, text_column
from wattsweep.models.inputs.formats.xml_text import text_in

_UNITS = {"MAW": "MW", "KWT": "kW", "MWH": "MWh", "KWH": "kWh"}
_CONTRACTS = {"A01": "day-ahead", "A07": "intraday"}
_OTHER_CODES = (
    "businessType",
    "flowDirection.direction",
    "registeredResource.mRID",
    "currency_Unit.name",
)
_REPEATS_UNTIL_NEXT = "A03"
"""The type of curve that lists a point only where the value changes."""


def market_document_tables(document: Element, origin: str) -> list[Cells]:
    """One for each series, named by the codes in which it differs from the others."""
    periods: dict[tuple[str, ...], list[tuple[str, Cells]]] = {}
    rows = 0
    for series in document.iterfind(".//{*}TimeSeries"):
        for period in series.iterfind("{*}Period"):
            table = _table(series, period, origin, rows)
            periods.setdefault(_codes(series), []).append((text_in(period, "resolution"), table))
            rows += len(table.lines)
    if not rows:
        raise InputError(f"{origin} has no TimeSeries with a Period. Fetch it again.")
    parts: dict[tuple[str, ...], list[Cells]] = {}
    for codes, listed in periods.items():
        # Two steps are two series if they share stamps, and else one whose step has changed.
        stamps = {(step, at) for step, table in listed for at in table.columns[0].text.to_pylist()}
        is_shared = len({at for _, at in stamps}) < len(stamps)
        for step, table in listed:
            parts.setdefault((*codes, step * is_shared), []).append(table)
    differs = [len(set(each)) > 1 for each in zip(*parts, strict=True)]
    return [
        replace(joined(tables), group=tuple(filter(None, compress(codes, differs))))
        for codes, tables in parts.items()
    ]


def _codes(series: Element) -> tuple[str, ...]:
    kind, contract = text_in(series, "psrType"), text_in(series, "contract_MarketAgreement.type")
    drawn_in = text_in(series, "outBiddingZone_Domain.mRID")
    sequence = text_in(series, "classificationSequence_AttributeInstanceComponent.position")
    fed_in = text_in(series, "in_Domain.mRID") or text_in(series, "inBiddingZone_Domain.mRID")
    kind += " consumption" * bool(kind and drawn_in)
    auction = _CONTRACTS.get(contract, contract), f"sequence {sequence or 1}"
    return kind, fed_in or drawn_in, *auction, *(text_in(series, name) for name in _OTHER_CODES)


def _table(series: Element, period: Element, origin: str, rows_before: int) -> Cells:
    resolution = text_in(period, "resolution")
    if not re.fullmatch(r"PT[1-9]\d?[MH]", resolution):
        raise InputError(f"{origin} has steps of {resolution}. Fetch hourly or finer values.")
    start, end = (pd.Timestamp(text_in(period, name)) for name in ("start", "end"))
    step = pd.Timedelta(resolution)
    limits.check_shape(origin, rows_before + int((end - start) / step))
    starts = pd.date_range(start, end, freq=step, inclusive="left")
    currency = text_in(series, "currency_Unit.name")
    unit = text_in(series, f"{'price' if currency else 'quantity'}_Measure_Unit.name")
    unit = _UNITS.get(unit, unit)
    points = {
        int(text_in(point, "position")): text_in(point, "price.amount" if currency else "quantity")
        for point in period.iterfind("{*}Point")
    }
    values = pd.Series(points, dtype=object).reindex(range(1, len(starts) + 1))
    if text_in(series, "curveType") == _REPEATS_UNTIL_NEXT:
        values = values.ffill()
    header = f"price ({currency}/{unit})" if currency else f"quantity ({unit})"
    stamps = text_column("interval_start", starts.strftime("%Y-%m-%d %H:%M%z"))
    lines = rows_before + np.arange(len(starts)) + 2
    return Cells(origin, [stamps, text_column(header, values.fillna(""))], lines, ",")
