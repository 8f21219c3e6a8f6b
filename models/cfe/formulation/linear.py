"""Linear terms that add and multiply as the equations do, and become linopy rows only at the end.

linopy aligns and copies every term at each operator. The target's row has a term for every hour of
the year and is built again in each round, so that would take a good part of a solve.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.constraints import ConstraintBase
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wattsweep.models.network.formulation.expressions import labelled
from wattsweep.models.network.network import Array


@dataclass(frozen=True)
class Linear:
    """An array of sums: each cell is its `constant` plus its terms, coefficient * variable."""

    lp: linopy.Model
    axes: tuple[pd.Index, ...]
    constant: Array
    cells: NDArray[np.intp]
    """For each term, the cell that it belongs to, counted row by row."""
    variables: NDArray[np.integer]
    coefficients: Array

    __array_ufunc__ = None  # so that `array * linear` comes here

    @classmethod
    def of(cls, given: linopy.Variable | linopy.LinearExpression) -> Linear:
        """A variable or expression with no constant part."""
        if isinstance(given, linopy.Variable):
            labels = given.labels
            variables, coefficients = labels.values[..., None], np.ones((*labels.shape, 1))
        else:
            labels = given.vars.transpose(..., "_term")
            variables, coefficients = labels.values, given.coeffs.transpose(*labels.dims).values
        axes = tuple(labels.indexes[name] for name in labels.dims if name != "_term")
        used = (variables >= 0) & (coefficients != 0)
        cells = np.flatnonzero(used) // max(variables.shape[-1], 1)
        none = np.zeros(variables.shape[:-1])
        return cls(given.model, axes, none, cells, variables[used], coefficients[used])

    @classmethod
    def fixed(cls, lp: linopy.Model, values: Array, *axes: pd.Index) -> Linear:
        return cls(lp, axes, values, np.zeros(0, np.intp), np.zeros(0, np.int32), np.zeros(0))

    def __add__(self, other: Linear | ArrayLike) -> Linear:
        if not isinstance(other, Linear):
            return replace(self, constant=self.constant + np.asarray(other))
        if other.constant.shape != self.constant.shape:
            raise ValueError(f"Cannot add {other.constant.shape} to {self.constant.shape} sums.")
        return replace(
            self,
            constant=self.constant + other.constant,
            cells=np.concatenate([self.cells, other.cells]),
            variables=np.concatenate([self.variables, other.variables]),
            coefficients=np.concatenate([self.coefficients, other.coefficients]),
        )

    def __mul__(self, factor: ArrayLike) -> Linear:
        factors = np.broadcast_to(np.asarray(factor, float), self.constant.shape)
        coefficients = self.coefficients * factors.ravel()[self.cells]
        return replace(self, constant=self.constant * factors, coefficients=coefficients)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Linear | Array) -> Linear:
        return self + other * -1.0

    def __le__(self, other: Linear | Array) -> ConstraintBase:
        return (self - other)._rows("<=")

    def __ge__(self, other: Linear | Array) -> ConstraintBase:
        return (self - other)._rows(">=")

    def equals(self, other: Linear | Array | float) -> ConstraintBase:
        return (self + other * -1.0)._rows("=")

    def summed_into(self, cell_of: NDArray[np.intp], *axes: pd.Index) -> Linear:
        """Add the cells up into a new array. `cell_of` says where each of them goes."""
        shape = tuple(map(len, axes))
        goes_to = np.broadcast_to(cell_of, self.constant.shape).ravel()
        sums = np.bincount(goes_to, self.constant.ravel(), int(np.prod(shape)))
        constant = sums.astype(float).reshape(shape)
        return replace(self, axes=axes, constant=constant, cells=goes_to[self.cells])

    def mapped(self, shares: sparse.coo_array, *axes: pd.Index) -> Linear:
        """A new array, whose cells are `shares @` these cells."""
        count = len(self.cells)
        terms = (self.coefficients, (self.cells, np.arange(count)))
        moved = (shares.tocsr() @ sparse.csr_array(terms, (self.constant.size, count))).tocoo()
        constant = (shares @ self.constant.ravel()).reshape(tuple(map(len, axes)))
        return Linear(self.lp, axes, constant, moved.row, self.variables[moved.col], moved.data)

    def expression(self) -> linopy.LinearExpression:
        """The terms without the constant."""
        used = np.flatnonzero(self.coefficients)
        used = used[np.argsort(self.cells[used], kind="stable")]
        cells = self.cells[used]
        counts = np.bincount(cells, minlength=self.constant.size)
        term = np.arange(len(cells)) - (np.cumsum(counts) - counts)[cells]
        size = (self.constant.size, max(counts.max(initial=0), 1))
        variables, coefficients = np.full(size, -1, self.variables.dtype), np.zeros(size)
        variables[:, 0] = 0  # linopy drops a row with no variable; a term of weight 0 keeps it
        variables[cells, term] = self.variables[used]
        coefficients[cells, term] = self.coefficients[used]
        dims = (*(axis.name for axis in self.axes), "_term")
        shape = (*self.constant.shape, size[1])
        terms = {"vars": variables.reshape(shape), "coeffs": coefficients.reshape(shape)}
        data = xr.Dataset(
            {name: (dims, values) for name, values in terms.items()},
            {axis.name: axis for axis in self.axes},
        )
        return linopy.LinearExpression(data, self.lp)

    def _rows(self, sign: str) -> ConstraintBase:
        return self.expression().to_constraint(sign, labelled(-self.constant, *self.axes))
