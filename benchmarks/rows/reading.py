"""A year of series, read and checked, against pandas told the format and checking nothing."""

import time
from collections.abc import Callable
from pathlib import Path
from timeit import repeat

import numpy as np
import pandas as pd

from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.series import read_series

_STAMP = "%d/%m/%Y %H:%M"


def run(quick: bool, scratch: Path) -> None:
    for step, series in (("1h", 35), ("5min", 1)):
        stamps = pd.date_range("2030", "2031", freq=step, inclusive="left")
        values = np.random.default_rng(0).random((len(stamps), series)).round(4)
        frame, path = pd.DataFrame(values, stamps).add_prefix("unit "), scratch / "series.csv"
        for name, separator, decimal in (("points", ",", "."), ("commas", ";", ",")):
            frame.to_csv(path, sep=separator, decimal=decimal, date_format=_STAMP)
            result = _compare(path, separator, decimal, 3 if quick else 20)
            print(f"{series} series every {step}, decimal {name}: {result}")


def _compare(path: Path, separator: str, decimal: str, rounds: int) -> str:
    def ours() -> pd.DataFrame:
        return read_series(path, SeriesOptions()).frame

    def plain() -> pd.DataFrame:
        frame = pd.read_csv(path, sep=separator, decimal=decimal, index_col=0)
        return frame.set_axis(pd.to_datetime(frame.index, format=_STAMP))

    def seconds(read: Callable[[], pd.DataFrame]) -> float:
        return min(repeat(read, timer=time.process_time, number=1, repeat=rounds))

    pd.testing.assert_frame_equal(ours(), plain())
    own, other = seconds(ours), seconds(plain)
    return f"wattsweep {own:.3f} core-s, pandas {other:.3f} core-s, ratio {own / other:.1f}"
