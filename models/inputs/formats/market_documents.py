"""Reads the XML time series of European markets and data hubs (IEC 62325)."""

import re
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells, joined, text_column
from wattsweep.models.inputs.formats.xml_text import is_markup, parsed_xml, text_in

_UNITS = {"MAW": "MW", "KWT": "kW", "MWH": "MWh", "KWH": "kWh"}
_REPEATS_UNTIL_NEXT = "A03"
"""The type of curve that lists a point only where the value changes."""


def is_market_document(text: str) -> bool:
    return is_markup(text) and "MarketDocument" in text[:2000] and "<Point>" in text


def market_document_cells(text: str, origin: str) -> Cells:
    """A row for each point, with the codes that tell its series from the others."""
    tables, rows = [], 0
    for series in parsed_xml(text, origin).iterfind(".//{*}TimeSeries"):
        for period in series.iterfind("{*}Period"):
            try:
                tables.append(_table(series, period, origin))
            except (ValueError, OverflowError) as error:
                raise InputError(
                    f"{origin}: not a valid period ({error}). Fetch it again."
                ) from None
            rows += len(tables[-1].lines)
            limits.check_shape(origin, rows)
    if not rows:
        raise InputError(f"{origin} has no TimeSeries with a Period. Fetch it again.")
    return Cells(origin, joined(tables).columns, np.arange(rows) + 2, ",")


def _table(series: Element, period: Element, origin: str) -> Cells:
    resolution = text_in(period, "resolution")
    if not re.fullmatch(r"PT[1-9]\d?[MH]", resolution):
        raise InputError(f"{origin} has steps of {resolution}. Fetch hourly or finer values.")
    start, end = (pd.Timestamp(text_in(period, name)) for name in ("start", "end"))
    step = pd.Timedelta(resolution)
    limits.check_shape(origin, int((end - start) / step))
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
    sequence = text_in(series, "classificationSequence_AttributeInstanceComponent.position")
    is_drawn = text_in(series, "outBiddingZone_Domain.mRID") and text_in(series, "psrType")
    codes = {
        "kind": text_in(series, "psrType") + " consumption" * bool(is_drawn),
        "area": text_in(series, "in_Domain.mRID"),
        "resolution": resolution,
        "sequence": f"sequence {sequence or 1}",
    }
    columns = [
        text_column("interval_start", starts.strftime("%Y-%m-%d %H:%M%z")),
        text_column(
            f"price ({currency}/{unit})" if currency else f"quantity ({unit})", values.fillna("")
        ),
        *(text_column(name, [code] * len(starts)) for name, code in codes.items() if code),
    ]
    return Cells(origin, columns, np.arange(len(starts)))
