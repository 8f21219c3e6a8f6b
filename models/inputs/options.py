"""The parameters that settle how a file is read, where the file itself does not."""

import re
from functools import cache
from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from wattsweep.models.errors import suggest
from wattsweep.models.parameters import Parameters, parameter

_DURATION = re.compile(r"(\d+(?:\.\d+)?) ?(m|min|minutes?|h|hours?|d|days?)", re.IGNORECASE)
_SECONDS = {"m": 60, "h": 3600, "d": 86400}


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name or "utf-8")
    except (LookupError, ValueError):
        raise ValueError(f"{name} is not an encoding. Try cp1252, cp1250 or cp932.") from None
    return name


def _known_zone(name: str) -> str:
    if name.casefold() not in (zones := _zones()):
        raise ValueError(f"{name} is not a time zone. {suggest(name, zones.values())}")
    return zones[name.casefold()]


def _a_duration(text: str) -> str:
    duration_seconds(text)
    return text


Encoding = Annotated[str, AfterValidator(_known_encoding)]
Zone = Annotated[str, AfterValidator(_known_zone)]
Duration = Annotated[str, AfterValidator(_a_duration)]
Marks = Literal["start", "end"]
_ONE_IS_A_LIST = BeforeValidator(lambda given: (given,) if isinstance(given, str | int) else given)
Names = Annotated[tuple[str, ...], _ONE_IS_A_LIST]
Lines = Annotated[tuple[Annotated[str, Field(pattern=r"^(\d+(-\d*)?|-\d+)$")], ...], _ONE_IS_A_LIST]


class TableOptions(Parameters):
    """A model that reads tables inherits these and passes `params.subset(TableOptions)` on."""

    encoding: Encoding | None = parameter(None, "Text encoding of the input files, such as cp1252.")
    decimal: Literal["point", "comma"] | None = parameter(None, "Decimal mark of the input files.")


class SeriesOptions(TableOptions):
    """The same for a model that reads time series."""

    date_order: Literal["day_first", "month_first"] | None = parameter(
        None, "How to read a date such as 01/02/2030."
    )
    stamps: Marks | None = parameter(
        None, "Whether a stamp marks the start or the end of its interval."
    )
    timezone: Zone | None = parameter(None, "Zone of stamps in local time, such as Europe/Berlin.")
    fill_gaps: Duration | None = parameter(None, "Interpolate gaps up to this length, such as 3h.")
    duplicates: Literal["first", "last", "mean"] | None = parameter(
        None, "Which value to keep where a stamp is repeated."
    )


class Layout(Parameters):
    """What the user says of one series' file, where the reader cannot find it out."""

    sheet: str | None = parameter(None, "The one sheet of a workbook to read.")
    separator: str | None = parameter(
        None, "What parts the cells: one sign, tab or spaces.", pattern=r"^([^\w\n\"]|tab|spaces)$"
    )
    header_row: int | None = parameter(None, "The line of the header, or 0 for none.", ge=0)
    skip_rows: Lines | None = parameter(
        None, "Lines to leave out: [2, 10-12, 500-], and -3 for the last three."
    )
    stamp_columns: Names | None = parameter(
        None, "The columns that make up a stamp, by name or counted from 1."
    )
    stamp_format: str | None = parameter(
        None, "Their format, with a space between columns, such as %d.%m.%Y %H%M."
    )
    value_columns: Names | None = parameter(
        None, "The columns of values, likewise or as a range: 3-50 for a row of half hours per day."
    )
    no_data: float | Literal["none"] | None = parameter(
        None, "The number that stands for no data. With none, even -9999 is a value."
    )
    multiplier: float | None = parameter(None, "A factor that the values still lack.")
    readings: bool | None = parameter(None, "Whether the values are a meter's running readings.")


class FileOptions(SeriesOptions):
    """All that settles how one series' file is read."""

    name: str = parameter("", "The start of the names of the series' own options.")
    layout: Layout = parameter(Layout(), "See `Layout`.")
    has_own_timezone: bool = parameter(False, "Whether `timezone` was set for this file alone.")


def setting_of(series: str, option: str) -> str:
    """The key under `model` of one of a series' options, such as `unit` or `layout.sheet`."""
    if series.startswith("layouts."):  # a file of a network's folder has only a layout of its own
        return option.replace("layout", series)
    return f"{series}_{option}" if series else option


@cache
def _zones() -> dict[str, str]:
    """Cached, since listing them walks a folder and a study checks each scenario."""
    return {zone.casefold(): zone for zone in sorted(available_timezones())}


def duration_seconds(text: str) -> float:
    match = _DURATION.fullmatch(text.strip())
    if match is None:
        raise ValueError(f"{text} is not a length of time. Write it like 30min, 3h or 1d.")
    return float(match[1]) * _SECONDS[match[2][0].lower()]


def duration_text(seconds: float) -> str:
    """The shortest spelling: 90min, 3h, 2d."""
    for unit, size in (("d", 86400), ("h", 3600)):
        if seconds % size == 0:
            return f"{int(seconds // size)}{unit}"
    return f"{seconds / 60:.10g}min"
