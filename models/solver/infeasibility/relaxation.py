"""The least change to a problem's bounds that makes it feasible, as a problem of its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.solver.problem import Point, Problem, Vector, typical
from wattsweep.models.solver.sizes import Mask, Sizes

_OTHER_BOUNDS_COST = 100.0
"""How much dearer it is to move a bound that is not one of the model's named limits."""
_SCALES = (1e-3, 1e6)
"""A change counts relative to its bound, if that is within these multiples of its natural size."""


@dataclass(frozen=True)
class Moves:
    """The ways in which bounds may give. Lines are the rows, and after them the columns."""

    line: NDArray[np.intp]
    bound: Vector
    direction: Vector
    """-1 for a lower bound, which falls, and 1 for an upper one."""
    most: Vector
    scale: Vector
    weight: Vector

    @classmethod
    def possible(cls, problem: Problem, is_limit: Mask, only_limits: bool) -> Moves:
        """Only what a user could set: no number changes its sign, and no balance loses its 0.

        A variable's bound moves only if it rules out 0. With all of these at 0, doing nothing is
        feasible, so some change always helps.
        """
        line, bound, direction, size = _all_bounds(problem)
        is_row = line < len(is_limit)
        is_named = np.append(is_limit, False)[np.where(is_row, line, -1)]
        towards_zero = bound * direction < 0
        movable = np.where(bound == 0, is_named & (direction > 0), is_row | towards_zero)
        at = movable & is_named if only_limits else movable
        scale = np.where(bound == 0, size, np.clip(abs(bound), *(each * size for each in _SCALES)))
        most = np.where(towards_zero, abs(bound), np.inf)
        weight = np.where(is_named, 1.0, _OTHER_BOUNDS_COST) / scale
        return cls(line[at], bound[at], direction[at], most[at], scale[at], weight[at])

    @classmethod
    def of_every_row(cls, problem: Problem) -> Moves:
        """No use as advice, but the easiest on a solver."""
        line, bound, direction, size = _all_bounds(problem)
        at = line < problem.matrix.shape[0]
        most = np.full(at.sum(), np.inf)
        return cls(line[at], bound[at], direction[at], most, size[at], 1 / size[at])


@dataclass(frozen=True)
class Relaxation:
    """The problem with a slack for each move, minimising their weighted sum."""

    problem: Problem
    original: Problem
    moves: Moves

    @classmethod
    def of(cls, original: Problem, moves: Moves) -> Relaxation:
        height, width = original.matrix.shape
        # A row gives by a slack, and a variable's bound by a copy of its column.
        lines = sparse.hstack([-sparse.eye_array(height), original.matrix], format="csc")
        slacks = lines[:, moves.line] @ sparse.diags_array(moves.direction)
        integer = original.integer
        if integer is not None:
            integer = np.append(integer, np.append(np.zeros(height, bool), integer)[moves.line])
        sizes = original.sizes
        slack_sizes = np.append(sizes.rows, sizes.columns)[moves.line]
        cost = moves.weight / typical(moves.weight)
        problem = Problem(
            cost=np.append(np.zeros(width), cost),
            matrix=sparse.csr_array(sparse.hstack([original.matrix, slacks])),
            row_lower=original.row_lower,
            row_upper=original.row_upper,
            lower=np.append(original.lower, np.zeros(len(cost))),
            upper=np.append(original.upper, moves.most),
            integer=integer,
        )
        sizes = Sizes(
            sizes.rows, np.append(sizes.columns, slack_sizes), typical(cost * slack_sizes)
        )
        return cls(problem.sized(sizes), original, moves)

    def split(self, point: Point) -> tuple[Vector, Vector]:
        """The original's variables, and how far each move goes."""
        width = len(self.original.cost)
        return point.x[:width], point.x[width:]


def named_rows(problem: Problem, limits: Mapping[str, str]) -> Mask:
    is_limit = np.zeros(problem.matrix.shape[0] + 1, bool)
    for name in limits.keys() & problem.rows.keys():
        is_limit[problem.rows[name].values] = True
    return is_limit[:-1]


def _all_bounds(problem: Problem) -> tuple[NDArray[np.intp], Vector, Vector, Vector]:
    """The line, value, direction and natural size of each finite bound."""
    bounds = np.concatenate([problem.row_lower, problem.lower, problem.row_upper, problem.upper])
    finite = np.flatnonzero(np.isfinite(bounds))
    line = finite % problem.size
    size = np.append(problem.sizes.rows, problem.sizes.columns)[line]
    return line, bounds[finite], np.where(finite < problem.size, -1.0, 1.0), size
