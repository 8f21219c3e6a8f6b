"""Brings mean values to another step, keeping their energy."""

import math

import numpy as np
import pandas as pd

from wattsweep.models.inputs import limits
from wattsweep.models.inputs.clock.even_steps import not_covered
from wattsweep.models.inputs.options import duration_text
from wattsweep.models.inputs.spellings.dates import to_index, to_seconds
from wattsweep.models.notes import warn


def resample(
    frame: pd.DataFrame, step: int, new_step: int, origin: str, anchor: int = 0
) -> pd.DataFrame:
    """Means over the new intervals that the frame covers whole. One of them starts at `anchor`."""
    start = int(to_seconds(frame.index[:1])[0])
    lead = (anchor - start) % new_step
    if step == new_step and not lead:
        return frame
    piece = math.gcd(step, new_step, lead)
    limits.check_shape(origin, len(frame) * step // piece, frame.shape[1])
    values = np.repeat(frame.to_numpy(), step // piece, axis=0)[lead // piece :]
    size = new_step // piece
    count = len(values) // size
    means = values[: count * size].reshape(count, size, frame.shape[1]).mean(axis=1)
    return pd.DataFrame(means, to_index(start + lead + new_step * np.arange(count)), frame.columns)


def fit_to_snapshots(
    frame: pd.DataFrame, step: int, expected: pd.Index, origin: str
) -> tuple[pd.DataFrame, int]:
    """An even series at the snapshots' step and cut to their period; and that step."""
    snapshots, starts = to_seconds(expected), to_seconds(frame.index)
    spaces = np.unique(np.diff(snapshots))
    if len(spaces) == 1 and 0 < spaces[0] != step:
        warn(
            f"{origin} has a step of {duration_text(step)} and the snapshots one of "
            f"{duration_text(spaces[0])}. Its values were "
            f"{'averaged' if step < spaces[0] else 'repeated'}."
        )
        frame = resample(frame, step, int(spaces[0]), origin, anchor=int(snapshots[0]))
        step = int(spaces[0])
    rows = pd.Index(to_seconds(frame.index)).get_indexer(snapshots)
    if (rows < 0).any():
        raise not_covered(origin, snapshots, rows < 0, starts)
    if len(frame) > len(rows):
        warn(f"{origin}: {len(frame) - len(rows):,} steps that are not snapshots were left out.")
    return frame.iloc[rows].set_axis(expected), step
