"""Turns a table with one row per combination, such as technology and year, into arrays."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.tables import Field, Table

YEAR = Field("year", "integer", minimum=1000, maximum=9999)
_LISTED = 5
_MOST_CELLS = 5_000_000


def refuse_unknown(table: Table, column: str, known: Sequence[Any], problems: Problems) -> None:
    """Report each value of `column` that is not among `known`, at its first line."""
    values = table.frame[column]
    for line, value in values[~values.isin(known)].drop_duplicates().items():
        problems.add(f"{table.place(line, column)}: {value} is unknown. {suggest(value, known)}")


def to_grid(
    table: Table,
    axes: Mapping[str, Sequence[Any]],
    *,
    fill: float | None = None,
    surplus: Collection[str] = (),
) -> dict[str, NDArray[np.float64]]:
    """Each number column as an array over `axes`, which are key columns and their values.

    Every combination needs exactly one row, unless `fill` stands in for those left out. The key
    columns in `surplus` may hold further values, whose rows are skipped.
    """
    problems = Problems()
    for column, known in axes.items():
        if column not in surplus:
            refuse_unknown(table, column, known, problems)
    codes = np.array([pd.Index(known).get_indexer(table.frame[key]) for key, known in axes.items()])
    used = (codes >= 0).all(axis=0)
    rows = table.frame[used]
    shape = tuple(len(known) for known in axes.values())
    if np.prod(shape, dtype=float) > _MOST_CELLS:
        counts = " by ".join(f"{len(known):,} of {key}" for key, known in axes.items())
        raise InputError(f"{table.origin}: {counts} are too many combinations. Check them.")
    cells = np.ravel_multi_index(tuple(codes[:, used]), shape)

    def combination(cell: int) -> str:
        places = zip(axes.items(), np.unravel_index(cell, shape), strict=True)
        return ", ".join(f"{key} {known[int(place)]}" for (key, known), place in places)

    lines = dict(zip(cells[::-1].tolist(), rows.index[::-1], strict=True))  # the first of each
    repeated = [(c, line) for c, line in zip(cells, rows.index, strict=True) if lines[c] != line]
    for cell, line in repeated[:_LISTED]:
        cause = f"{combination(cell)} is already on line {lines[cell]}."
        problems.add(f"{table.place(line)}: {cause} Keep one.")
    missing = np.setdiff1d(np.arange(np.prod(shape)), cells).tolist() if fill is None else []
    for cell in missing[:_LISTED]:
        neighbour = min(lines, key=lambda other: (abs(other - cell), other), default=None)
        place = table.origin if neighbour is None else table.place(lines[neighbour])
        problems.add(f"{place}: the row for {combination(cell)} is missing. Add it.")
    for kind, found in {"repeated": repeated, "missing": missing}.items():
        if len(found) > _LISTED:
            problems.add(f"{table.origin}: {len(found) - _LISTED} more rows are {kind}.")
    problems.raise_any()

    numbers = rows.select_dtypes(float).drop(columns=list(axes), errors="ignore").set_axis(cells)
    numbers = numbers.reindex(range(np.prod(shape)), fill_value=fill or 0.0)
    return {name: np.array(values, float).reshape(shape) for name, values in numbers.items()}
