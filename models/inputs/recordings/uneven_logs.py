"""Brings a log that was written whenever its value changed onto an even step."""

import re
from dataclasses import replace

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells, Column, text_column
from wattsweep.models.inputs.clock.stamps import Stamps
from wattsweep.models.inputs.clock.zones import standard_time
from wattsweep.models.inputs.layout.stamp_columns import StampColumns
from wattsweep.models.inputs.options import SeriesOptions, duration_text
from wattsweep.models.inputs.recordings.columns import holds_labels
from wattsweep.models.inputs.spellings.dates import HOUR, offset_text, spaces_between, to_index
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.numbers import read_numbers
from wattsweep.models.notes import warn

_STEP = 900
_LONGEST_SILENCE = HOUR + 300
_SPARSEST_SAMPLES = 300
_NAMES_STATE = re.compile(r"status|quality|flags?$|reliability")


def sensor_labels(columns: list[Column]) -> list[Column]:
    """Sensors that share a log seldom share a stamp, so only their names tell them apart."""
    labels = (c for c in columns if holds_labels(c) or name_key(c.header).endswith("id"))
    varying = (column for column in labels if len(column.distinct) > 1)
    return [column for column in varying if not _NAMES_STATE.search(name_key(column.header))]


def evened(
    found: StampColumns, stamps: Stamps, options: SeriesOptions
) -> tuple[Cells, dict[str, str]]:
    """The table by interval start, and by header whether a column is `energy` or a `mean`."""
    cells, columns = found.cells, found.others
    times, offset = standard_time(cells, stamps, options.timezone)
    # Stamps that turn back are those of several sensors, or of clocks that went back.
    if (spaces := np.diff(times) * (1 if times[-1] > times[0] else -1)).min() < -60:
        raise InputError(
            f"{cells.place(int(spaces.argmin()) + 1)}: the stamps of this uneven log turn back. "
            "Give one sensor's rows in order of time, and in UTC if the clocks go back."
        )
    step = _STEP if np.median(spaces_between(times)) <= _STEP else HOUR
    first, last = -(-times.min() // step) * step, times.max() // step * step
    limits.check_shape(cells.origin, rows=(last - first) // step)
    bounds = np.arange(first, last + 1, step)
    rows = np.argsort(times, kind="stable")
    numeric = [column for column in columns if not holds_labels(column)]
    table, kinds = [], {}
    for column, values in zip(numeric, read_numbers(cells, numeric, options), strict=True):
        filled = rows[~column.blank[rows]]
        if len(bounds) > 1 and (even := _on_steps(times[filled], values[filled], bounds)):
            kinds[column.header] = even[0]
            text = text_column("", map(repr, even[1].round(9).tolist())).text
            table.append(replace(column, text=text, typed=np.ones(len(text), bool)))
    if not table:
        raise InputError(
            f"{cells.origin} has uneven steps, and neither running meter readings nor a sample at "
            f"least every {duration_text(_SPARSEST_SAMPLES)}. Give evenly spaced stamps."
        )
    warn(
        f"{cells.origin} has uneven steps, and was brought to {duration_text(step)}: running "
        "readings by interpolation, and other values as holding until the next row."
    )
    clock = "" if offset is None else f" ({offset_text(offset)})"
    starts = text_column(f"interval_start{clock}", to_index(bounds[:-1]).strftime("%Y-%m-%d %H:%M"))
    source = rows[np.searchsorted(times[rows], bounds[:-1], "right") - 1]
    texts = [column.take(source) for column in columns if holds_labels(column)]
    return replace(cells, columns=[starts, *table, *texts], lines=cells.lines[source]), kinds


def _on_steps(
    times: np.ndarray, values: np.ndarray, bounds: np.ndarray
) -> tuple[str, np.ndarray] | None:
    known = np.isfinite(values)
    if known.sum() < 24:
        return None
    rises = np.diff(values[known])
    # A meter that is reset or exchanged falls once, and leaves a gap.
    if (rises < 0).sum() <= len(rises) // 100 and (rises > 0).mean() > 0.15:
        kind, times, amounts, unknown = "energy", times[known], rises, rises < 0
    elif np.median(np.diff(times)) <= _SPARSEST_SAMPLES:
        spans = np.diff(times) / (bounds[1] - bounds[0])
        kind, amounts, unknown = "mean", np.where(known, values, 0)[:-1] * spans, ~known[:-1]
    else:
        return None
    unknown = unknown | (np.diff(times) > _LONGEST_SILENCE)

    def in_each_step(between_rows: np.ndarray) -> np.ndarray:
        total = np.r_[0, np.cumsum(between_rows)]
        return np.diff(np.interp(bounds, times, total, left=np.nan, right=np.nan))

    return kind, np.where(in_each_step(unknown) > 0, np.nan, in_each_step(amounts))
