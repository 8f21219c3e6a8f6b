"""Finds the rows that hold one hourly variable to a multiple of a capacity.

In a model that chooses capacities these are most of the rows. The iterations treat them as bounds
that move with the capacity, which costs little more than a fixed bound.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wattsweep.models.solver.backends.bordered.kernels import Floats
from wattsweep.models.solver.problem import Problem

_LEAST_LIMITS = 8
"""Rows of two entries that a column must be in to count as a capacity."""


@dataclass(frozen=True)
class Limits:
    """Each says that `column` is at least, or at most,  offset + slope * capacity."""

    row: np.ndarray
    column: np.ndarray
    capacity: np.ndarray
    entry: Floats
    """The column's own coefficient in the row."""
    offset: Floats
    slope: Floats

    def __getitem__(self, chosen: np.ndarray) -> Limits:
        return Limits(*(values[chosen] for values in vars(self).values()))

    def one_per_column(self, width: int) -> Limits:
        chosen = np.full(width, -1)
        chosen[self.column] = np.arange(len(self.column))
        return self[chosen[chosen >= 0]]


def capacity_limits(problem: Problem, is_long: np.ndarray) -> tuple[Limits, Limits]:
    """Floors and ceilings that can take the place of their columns' own bounds.

    A column gets at most one of each, both of the same capacity, and a ceiling only above a bound.
    """
    matrix, lower, upper = problem.matrix, problem.lower, problem.upper
    width = matrix.shape[1]
    is_one_sided = np.isfinite(problem.row_lower) != np.isfinite(problem.row_upper)
    row = np.flatnonzero((np.diff(matrix.indptr) == 2) & is_one_sided)
    at = matrix.indptr[row]
    one, other = matrix.indices[at], matrix.indices[at + 1]
    is_capacity = np.bincount(one, minlength=width) + np.bincount(other, minlength=width)
    is_capacity = (is_capacity >= _LEAST_LIMITS) | is_long
    usable = is_capacity[one] != is_capacity[other]
    row, at, comes_first = row[usable], at[usable], is_capacity[one[usable]]
    own_at, capacity_at = at + comes_first, at + ~comes_first
    has_upper, entry = np.isfinite(problem.row_upper[row]), matrix.data[own_at]
    offset = np.where(has_upper, problem.row_upper[row], problem.row_lower[row]) / entry
    slope, is_ceiling = -matrix.data[capacity_at] / entry, has_upper == (entry > 0)
    found = Limits(row, matrix.indices[own_at], matrix.indices[capacity_at], entry, offset, slope)

    # The loosest that the limit can be must still imply the column's own bound.
    loosest = np.where((slope > 0) == is_ceiling, upper[found.capacity], lower[found.capacity])
    loosest = offset + slope * loosest
    floors = found[~is_ceiling & (loosest >= lower[found.column])].one_per_column(width)
    floor_capacity = np.full(width, -1)
    floor_capacity[floors.column] = floors.capacity
    beneath = floor_capacity[found.column]
    fits = np.where(beneath >= 0, beneath == found.capacity, np.isfinite(lower[found.column]))
    return floors, found[is_ceiling & fits & (loosest <= upper[found.column])].one_per_column(width)
