"""Reads time series: a column of stamps, then one column per series."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.options import SeriesOptions

Quantity = Literal["power", "energy", "level"]
"""What a column holds unless its header states a unit (kW, kWh, MW, MWh).

`power` is MW and `energy` is MWh per interval; both come back as mean MW. A `level`, such as a
price or a capacity factor, comes back as it stands.
"""


@dataclass(frozen=True)
class Series:
    """Floats with no gaps, indexed by interval starts, sorted and evenly spaced, without a zone."""

    frame: pd.DataFrame
    step_hours: float
    origin: str

    def hourly(self) -> pd.DataFrame:
        """The mean over each hour, so MW become MWh. Coarser data is repeated."""
        return self.frame.resample("1h").mean().ffill()


def read_series(
    path: Path,
    options: SeriesOptions,
    quantity: Quantity = "level",
    expected: pd.DatetimeIndex | None = None,
) -> Series:
    """Raises `InputError` with every problem found.

    With `expected`, the file must cover exactly those interval starts, which also settles stamps
    that could be read in two ways.
    """
    frame = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
    if not isinstance(frame.index, pd.DatetimeIndex):
        stamps = frame.pop(frame.columns[0])
        day_first = options.date_order != "month_first" and "/" in str(stamps.iloc[0])
        frame.index = pd.DatetimeIndex(pd.to_datetime(stamps, dayfirst=day_first))
    step_hours = (frame.index[1] - frame.index[0]) / pd.Timedelta("1h") if len(frame) > 1 else 1.0
    if frame.isna().any(axis=None):
        raise InputError(f"{path.name} has empty cells. Fill them in.")
    if expected is not None and not frame.index.equals(expected):
        raise InputError(f"{path.name} does not cover {expected[0]} to {expected[-1]}.")
    frame = frame.astype(float)
    return Series(frame / step_hours if quantity == "energy" else frame, step_hours, path.name)
