"""A year of 35 series, read and checked, against pandas told the format and checking nothing."""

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
    hours = pd.date_range("2030", periods=8760, freq="h")
    frame = pd.DataFrame(np.random.default_rng(0).random((len(hours), 35)).round(4), hours)
    for name, separator, decimal in (("decimal points", ",", "."), ("decimal commas", ";", ",")):
        path = scratch / "series.csv"
        frame.add_prefix("unit ").to_csv(path, sep=separator, decimal=decimal, date_format=_STAMP)
        print(f"{name}: {_compare(path, separator, decimal, 3 if quick else 20)}")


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
