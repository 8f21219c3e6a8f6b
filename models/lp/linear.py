"""Arrays of linear terms that add and multiply as the equations do.

linopy aligns and copies every term at each operator, which for a year of hours takes longer than
the solve. These keep their terms in flat arrays, and become linopy's rows only at the end.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wattsweep.models.lp.arrays import Array, Mask, times

Positions = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Linear:
    """An array of sums: each cell is its `constant` plus its terms, coefficient * variable.

    Numbers broadcast against it as in NumPy. Another `Linear` must have the same axes.
    """

    lp: linopy.Model
    axes: tuple[pd.Index, ...]
    constant: Array
    cells: Positions
    """For each term, the cell that it belongs to, counted row by row."""
    variables: NDArray[np.integer]
    coefficients: Array

    __array_ufunc__ = None  # so that `array * linear` comes here

    @staticmethod
    def fixed(lp: linopy.Model, values: ArrayLike, *axes: pd.Index) -> Linear:
        constant = np.broadcast_to(np.asarray(values, float), _shape(axes))
        return Linear(lp, axes, constant, np.zeros(0, np.intp), np.zeros(0, np.int32), np.zeros(0))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def __add__(self, other: Linear | ArrayLike) -> Linear:
        if isinstance(other, Linear):
            return added_up([self, other])
        constant = self.constant + self._broadcast(other)
        return Linear(self.lp, self.axes, constant, self.cells, self.variables, self.coefficients)

    def __mul__(self, factor: ArrayLike) -> Linear:
        factors = self._broadcast(factor)
        coefficients = self.coefficients * factors.ravel()[self.cells]
        constant = times(factors, self.constant) if self.constant.any() else self.constant
        terms = (self.cells, self.variables, coefficients)
        return Linear(self.lp, self.axes, constant, *_kept(coefficients != 0, *terms))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Linear:
        return self * -1.0

    def __sub__(self, other: Linear | ArrayLike) -> Linear:
        return self + (-other if isinstance(other, Linear) else -self._broadcast(other))

    def __le__(self, other: Linear | ArrayLike) -> Relation:
        return Relation(self - other, "<=")

    def __ge__(self, other: Linear | ArrayLike) -> Relation:
        return Relation(self - other, ">=")

    def equals(self, other: Linear | ArrayLike) -> Relation:
        return Relation(self - other, "=")

    def summed_into(self, cell_of: ArrayLike, *axes: pd.Index) -> Linear:
        """Add the cells up into a new array. `cell_of` says where each goes, and -1 drops it."""
        goes_to, shape = np.broadcast_to(cell_of, self.shape).ravel(), _shape(axes)
        sums = np.zeros(math.prod(shape))
        if self.constant.any():
            sums += np.bincount(goes_to + 1, self.constant.ravel(), len(sums) + 1)[1:]
        cells = goes_to[self.cells]
        terms = _kept(cells >= 0, cells, self.variables, self.coefficients)
        return Linear(self.lp, axes, sums.reshape(shape), *terms)

    def by(self, group_of: Positions, groups: pd.Index) -> Linear:
        """Sum the last axis into groups. `group_of` is -1 for a member that is in none."""
        first_cell = len(groups) * np.arange(math.prod(self.shape[:-1]))[:, None]
        cell_of = np.where(group_of >= 0, first_cell + group_of, -1).reshape(self.shape)
        return self.summed_into(cell_of, *self.axes[:-1], groups)

    def only(self, wanted: Mask) -> Linear:
        """Those members of the last axis that are marked."""
        return self.by(positions_among(wanted), self.axes[-1][wanted])

    def over_time(self) -> Linear:
        """Of snapshots by members, the sum for each member."""
        return self.summed_into(np.arange(self.shape[1]), self.axes[1])

    def total(self) -> Linear:
        return self.summed_into(0)

    def previous(self) -> Linear:
        """Each snapshot gets the one before it, and the first gets the last."""
        following = np.roll(np.arange(self.constant.size).reshape(self.shape), -1, axis=0)
        return self.summed_into(following, *self.axes)

    def at_each(self, snapshots: pd.Index) -> Linear:
        """The same in every snapshot."""
        count = len(snapshots)
        cells = (self.constant.size * np.arange(count)[:, None] + self.cells).ravel()
        terms = (np.tile(each, count) for each in (self.variables, self.coefficients))
        constant = np.broadcast_to(self.constant, (count, *self.shape))
        return Linear(self.lp, (snapshots, *self.axes), constant, cells, *terms)

    def mapped(self, shares: sparse.sparray, *axes: pd.Index) -> Linear:
        """A new array, whose cells are `shares @` these cells."""
        count, shares = len(self.cells), sparse.csr_array(shares)
        terms = (self.coefficients, (self.cells, np.arange(count)))
        moved = (shares @ sparse.csr_array(terms, (self.constant.size, count))).tocoo()
        constant = (shares @ self.constant.ravel()).reshape(_shape(axes))
        return Linear(self.lp, axes, constant, moved.row, self.variables[moved.col], moved.data)

    def combined(self, weights: ArrayLike | sparse.sparray, rows: pd.Index) -> Linear:
        """`weights @` the last axis."""
        in_each = sparse.eye_array(math.prod(self.shape[:-1]))
        shares = sparse.kron(in_each, sparse.csr_array(weights, dtype=float), format="csr")
        return self.mapped(shares, *self.axes[:-1], rows)

    def _broadcast(self, numbers: ArrayLike) -> Array:
        return np.broadcast_to(np.asarray(numbers, float), self.shape)


@dataclass(frozen=True)
class Relation:
    """difference <= 0,  difference >= 0  or  difference = 0,  in each cell."""

    difference: Linear
    sign: str


def added_up(parts: Iterable[Linear]) -> Linear:
    """In one pass; a chain of `+` copies the terms again at each step."""
    first, *others = parts = list(parts)
    for other in others:
        if len(other.axes) != len(first.axes) or not all(map(_alike, other.axes, first.axes)):
            names = ([axis.name for axis in each.axes] for each in (other, first))
            raise ValueError("Cannot add terms by {} to terms by {}.".format(*names))
    return Linear(
        first.lp,
        first.axes,
        np.asarray(sum((each.constant for each in others), first.constant)),
        np.concatenate([each.cells for each in parts]),
        np.concatenate([each.variables for each in parts]),
        np.concatenate([each.coefficients for each in parts]),
    )


def positions_among(wanted: Mask) -> Positions:
    """Each entry's position among the wanted ones, or -1."""
    return np.where(wanted, np.cumsum(wanted) - 1, -1)


def _alike(one: pd.Index, other: pd.Index) -> bool:
    return one is other or one.equals(other)


def _shape(axes: tuple[pd.Index, ...]) -> tuple[int, ...]:
    return tuple(map(len, axes))


def _kept(wanted: Mask, *arrays: np.ndarray) -> tuple[np.ndarray, ...]:
    return arrays if wanted.all() else tuple(each[wanted] for each in arrays)
