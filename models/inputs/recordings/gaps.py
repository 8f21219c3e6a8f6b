"""Refuses empty cells in a series, or fills them when asked."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.clock.even_steps import Steps, fill_advice, fillable_seconds
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.spellings.dates import stamp_text
from wattsweep.models.notes import warn


def fill_column(
    cells: Cells, column: Column, values: np.ndarray, steps: Steps, options: SeriesOptions
) -> np.ndarray:
    """A column's values, given by row of the file, at each step."""
    count = int(np.isnan(values).sum())
    if options.duplicates == "mean" and steps.timeline:
        repeats = pd.Series(values).groupby(steps.timeline.interval_of_row)
        values = repeats.transform("mean").to_numpy()
    stepped = np.where(steps.rows < 0, np.nan, values[steps.rows])

    def describe(step: int) -> str:
        step += int(((steps.rows >= 0) & np.isnan(stepped))[step:].argmax())
        row, label = steps.rows[step], steps.index[step]
        when = stamp_text(steps.bounds[step]) if isinstance(label, pd.Timestamp) else label
        return (
            f"{cells.place(row, column)}: {column[row] or 'empty'}, at {when} "
            f"({count:,} empty cell{'s' * (count != 1)} in this column)."
        )

    name = f"{cells.origin}, column {column.header}"
    return fill_gaps(stepped, steps.bounds, options, name, describe)


def fill_gaps(
    values: np.ndarray,
    bounds: np.ndarray,
    options: SeriesOptions,
    name: str,
    describe: Callable[[int], str],
) -> np.ndarray:
    """Interpolate NaN. Value i lasts from `bounds[i]` to `bounds[i + 1]`, in seconds.

    `describe` gives the start of the error about one position.
    """
    empty = np.isnan(values)
    if not empty.any():
        return values
    edges = np.flatnonzero(np.diff(np.r_[False, empty, False]))
    firsts, ends = edges[::2], edges[1::2]
    seconds = bounds[ends] - bounds[firsts]
    outer = (firsts == 0) | (ends == len(values))
    refused = outer | (seconds > fillable_seconds(options))
    if refused.any():
        gap = int(refused.argmax())
        if outer[gap]:
            remedy = "Fill them in: a gap at the start or the end cannot be interpolated."
        else:
            remedy = f"Fill them in, or {fill_advice(seconds[~outer].max())}"
        raise InputError(f"{describe(int(firsts[gap]))}\n{remedy}")
    warn(f"{name}: {int(empty.sum()):,} missing values were interpolated.")
    return np.where(empty, np.interp(bounds[:-1], bounds[:-1][~empty], values[~empty]), values)
