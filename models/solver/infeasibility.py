"""Why a problem is infeasible: the least change to its rows' bounds that would mend it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.solver.problem import Point, Problem, Vector, typical
from wattsweep.models.status import Conflict

_OTHER_ROWS_COST = 100.0
"""How much dearer it is to move a row that is not one of the model's named limits."""
_NOISE = 1e-7
_MARGIN = 1e-9
"""Relaxed bounds are rounded outwards by this share, so that they are safely feasible."""
_LISTED = 4
_KEPT = 10_000


@dataclass(frozen=True)
class Relaxation:
    """The problem with a slack on its rows, minimising the sum of the relative slacks."""

    problem: Problem
    original: Problem
    phrases: Mapping[str, str]
    is_limit: NDArray[np.bool_]
    scale: Vector
    slacks: sparse.csr_array

    @classmethod
    def of(cls, original: Problem, phrases: Mapping[str, str], only_limits: bool) -> Relaxation:
        height, width = original.matrix.shape
        is_limit = np.zeros(height, bool)
        for name in phrases.keys() & original.rows.keys():
            positions = original.rows[name].values
            is_limit[positions[positions >= 0]] = True
        size = abs(_bound(original))
        has_size = np.isfinite(size) & (size > 0)
        scale = np.where(has_size, size, typical(size))
        weight = np.where(is_limit, 1.0, _OTHER_ROWS_COST) * scale.max(initial=1.0) / scale

        movable = is_limit if only_limits else np.ones(height, bool)
        below = np.flatnonzero(movable & np.isfinite(original.row_lower))
        above = np.flatnonzero(movable & np.isfinite(original.row_upper))
        rows = np.concatenate([below, above])
        count = len(rows)
        signs = np.concatenate([np.ones(len(below)), -np.ones(len(above))])
        slacks = sparse.csr_array((signs, (rows, np.arange(count))), shape=(height, count))
        integer = original.integer
        problem = Problem(
            cost=np.concatenate([np.zeros(width), weight[rows]]),
            matrix=sparse.hstack([original.matrix, slacks], format="csr"),
            row_lower=original.row_lower,
            row_upper=original.row_upper,
            lower=np.concatenate([original.lower, np.zeros(count)]),
            upper=np.concatenate([original.upper, np.full(count, np.inf)]),
            integer=None if integer is None else np.concatenate([integer, np.zeros(count, bool)]),
        )
        return cls(problem, original, phrases, is_limit, scale, slacks)

    def is_needed(self, point: Point, tolerance: float) -> bool:
        return bool((abs(self._shift(point)) > tolerance * self.scale).any())

    def moves_only_limits(self, point: Point, tolerance: float) -> bool:
        return bool((abs(self._shift(point)) <= tolerance * self.scale)[~self.is_limit].all())

    def explain(self, point: Point) -> tuple[str, tuple[Conflict, ...]]:
        """The rows that must move, largest change first, then the limits that force them to."""
        shift, bound = self._shift(point), _bound(self.original)
        relative = abs(shift) / self.scale
        moved = np.flatnonzero(relative > _NOISE)
        moved = moved[np.argsort(-relative[moved], kind="stable")]
        pressure = np.zeros(len(shift)) if point.y is None else abs(point.y) * self.scale
        pressing = self.is_limit & (pressure > 1e-6 * pressure.max()) & (relative <= _NOISE)
        is_equality = self.original.row_lower == self.original.row_upper
        margin = np.where(is_equality, 0.0, np.sign(shift) * _MARGIN * (self.scale + abs(shift)))
        relaxed = np.where(relative > _NOISE, bound + shift + margin, bound)

        rows = [*moved, *np.flatnonzero(pressing)][:_KEPT]
        names = self._names(rows)
        conflicts = tuple(Conflict(*names[row], bound[row], relaxed[row]) for row in rows)
        changes = [_change(conflict) for conflict in conflicts[: len(moved)]]
        message = f"The constraints cannot all hold. Least change: {_listed(changes, len(moved))}."
        if causes := [conflict.description for conflict in conflicts[len(moved) :]]:
            message += f" In conflict with: {_listed(causes, int(pressing.sum()))}."
        return message, conflicts

    def _shift(self, point: Point) -> Vector:
        return -(self.slacks @ point.x[self.original.matrix.shape[1] :])

    def _names(self, rows: list[int]) -> dict[int, tuple[str, str]]:
        names = {row: ("", f"row {row}") for row in rows}
        for name, positions in self.original.rows.items():
            indexes = [positions.get_index(dimension) for dimension in positions.dims]
            for place in np.argwhere(np.isin(positions.values, rows)):
                at = {str(index.name): index[i] for index, i in zip(indexes, place, strict=True)}
                if name in self.phrases:
                    phrase = self.phrases[name].format(**at)
                else:
                    phrase = name + (f" ({', '.join(map(str, at.values()))})" if at else "")
                names[int(positions.values[tuple(place)])] = (name, phrase)
        return names


def _bound(problem: Problem) -> Vector:
    return np.where(np.isfinite(problem.row_upper), problem.row_upper, problem.row_lower)


def _change(conflict: Conflict) -> str:
    old, new = conflict.bound, conflict.relaxed_bound
    amount = f" by {100 * abs(new / old - 1):.3g} %" if old else ""
    direction = "rise" if new > old else "fall"
    return f"{conflict.description} must {direction}{amount} (from {old:.6g} to {new:.6g})"


def _listed(items: list[str], total: int) -> str:
    more = f"; and {total - _LISTED} more" if total > _LISTED else ""
    return "; ".join(items[:_LISTED]) + more
