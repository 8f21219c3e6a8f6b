"""The parameters that settle how a file is read, where the file itself does not."""

from typing import Literal

from wattsweep.models.parameters import Parameters, parameter


class TableOptions(Parameters):
    """A model that reads tables inherits these and passes `params.subset(TableOptions)` on."""

    encoding: str | None = parameter(None, "Text encoding of the input files, such as cp1252.")
    decimal: Literal["point", "comma"] | None = parameter(None, "Decimal mark of the input files.")


class SeriesOptions(TableOptions):
    """The same for a model that reads time series."""

    date_order: Literal["day_first", "month_first"] | None = parameter(
        None, "How to read a date such as 01/02/2030."
    )
    stamps: Literal["start", "end"] | None = parameter(
        None, "Whether a stamp marks the start or the end of its interval."
    )
    timezone: str | None = parameter(None, "Zone of stamps in local time, such as Europe/Berlin.")
    fill_gaps: str | None = parameter(None, "Interpolate gaps up to this length, such as 3h.")
