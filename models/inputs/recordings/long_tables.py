"""Tells apart the series of a table in which each stamp stands several times."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.clock.zones import near_clock_change
from wattsweep.models.inputs.layout.stamp_columns import is_text
from wattsweep.models.inputs.recordings.columns import holds_labels
from wattsweep.models.inputs.spellings.dates import DAY, HOUR
from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.inputs.spellings.usual_names import LABEL

_MOST_GROUPS = 2000
_NAMES_METER = re.compile(r"meter|serial|nmi|mpan|zähler|compteur")


def count_repeats(wall: np.ndarray, codes: Sequence[np.ndarray] = ()) -> int:
    """How many rows have the stamp and the codes of an earlier one, but for clocks going back."""
    if (np.diff(wall) > 0).all():
        return 0
    frame = pd.DataFrame(dict(enumerate([wall, *codes])))
    again = wall[frame.duplicated().to_numpy()]
    return int((~near_clock_change(again)).sum())


def tells_apart(wall: np.ndarray, codes: Sequence[np.ndarray], least_share: float) -> bool:
    before = count_repeats(wall)
    return before >= least_share * len(wall) and count_repeats(wall, codes) <= before // 50


def labels_that_tell_apart(wall: np.ndarray, columns: list[Column]) -> tuple[Column, ...]:
    """Regions, nodes or meters that are listed one below the other."""
    labels = [
        column
        for column in columns
        if (holds_labels(column) or LABEL.fullmatch(name_key(column.header)))
        and 1 < len(column.distinct) <= min(_MOST_GROUPS, len(wall) // 2)
    ][:8]
    labels.sort(key=lambda column: not is_text(column))
    for each in (*combinations(labels, 1), *combinations(labels, 2)):
        # A few repeats are a meter exchange. With any other label they are corrections.
        is_meter = any(_NAMES_METER.search(name_key(column.header)) for column in each)
        if tells_apart(wall, [column.codes for column in each], 0 if is_meter else 0.3):
            return each
    return ()


def groups(cells: Cells, labels: Sequence[Column]) -> Iterator[Cells]:
    by = pd.DataFrame({i: column.codes for i, column in enumerate(labels)})
    parts = by.groupby(list(by), sort=False).indices.values()
    limits.check_shape(cells.origin, columns=len(parts))
    for rows in sorted(parts, key=lambda rows: rows[0]):
        yield replace(cells.take(rows), group=(*cells.group, *(c[rows[0]] for c in labels)))


def exact_copies(wall: np.ndarray, columns: list[Column]) -> np.ndarray:
    """Rows that are there twice, as where two downloads overlap."""
    rows = pd.DataFrame(dict(enumerate([wall, *(column.codes for column in columns)])))
    copies = rows.duplicated().to_numpy()
    is_on_every_day = np.array_equal(np.unique(wall[copies] // DAY), np.unique(wall // DAY))
    if is_on_every_day and np.ptp(wall) > DAY:
        return np.zeros(len(wall), bool)  # more likely stamps that lack a part
    return copies & (~near_clock_change(wall) | np.isin(wall + 4 * HOUR, wall[copies]))
