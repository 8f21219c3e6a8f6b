"""Where `Linear` terms meet the linopy model: its variables, its rows and its objective."""

from __future__ import annotations

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.csr import Grid
from numpy.typing import ArrayLike
from scipy import sparse

from wattsweep.models.lp.arrays import Array, Mask
from wattsweep.models.lp.linear import Linear, Relation


@dataclass(frozen=True, eq=False)
class Variable(Linear):
    """Each cell is one variable of the linopy model, which knows them all by `name`."""

    name: str

    def fix(self, members: Mask, values: Array) -> None:
        """Those members of the last axis that are marked."""
        variable = self.lp.variables[self.name]
        lower, upper = variable.lower.astype(float), variable.upper.astype(float)
        lower.values[..., members] = upper.values[..., members] = values
        variable.update(lower=lower, upper=upper)


def add_variable(
    lp: linopy.Model, name: str, lower: ArrayLike, upper: ArrayLike, *axes: pd.Index
) -> Variable:
    shape, coords = tuple(map(len, axes)), Grid.from_coords(axes)
    least, most = (coords.dataarray(np.full(shape, each, float)) for each in (lower, upper))
    lp.add_variables(least, most, name=name)
    return variable_named(lp, name, *axes)


def variable_named(lp: linopy.Model, name: str, *axes: pd.Index) -> Variable:
    labels = lp.variables[name].labels.values.ravel()
    none, ones = np.broadcast_to(0.0, tuple(map(len, axes))), np.broadcast_to(1.0, len(labels))
    return Variable(lp, axes, none, np.arange(len(labels)), labels, ones, name)


def require(name: str, relation: Relation, where: ArrayLike = True) -> None:
    """Add a row for each cell that `where` marks."""
    terms = relation.difference
    rows = np.flatnonzero(np.broadcast_to(where, terms.shape))
    # linopy drops a row with no variable, even 0 = 5. A term of weight 0 keeps it.
    cells, none = np.append(terms.cells, rows), np.zeros(len(rows), terms.variables.dtype)
    entries = (np.append(terms.coefficients, none), (cells, np.append(terms.variables, none)))
    matrix = sparse.csr_array(entries, (terms.constant.size, label_count(terms.lp)))[rows]
    bounds, grid = 0.0 - terms.constant.ravel()[rows], Grid.from_coords(terms.axes)
    constraint = linopy.CSRConstraint(matrix, rows, bounds, relation.sign, grid, terms.lp)
    terms.lp.add_constraints(constraint, name=name, freeze=True)


def minimise(cost: Linear) -> None:
    """In place of any earlier objective. linopy's takes no constant."""
    if cost.constant.any():
        raise ValueError("The cost has a constant part.")
    cost.lp.add_objective(as_expression(cost), overwrite=True)


def as_expression(total: Linear) -> linopy.LinearExpression:
    """The sum of its terms, for a model that is written in linopy's own."""
    terms = {"vars": np.append(total.variables, 0), "coeffs": np.append(total.coefficients, 0.0)}
    data = xr.Dataset({name: ("_term", values) for name, values in terms.items()})
    return linopy.LinearExpression(data, total.lp)


def label_count(lp: linopy.Model) -> int:
    return max(variable.range[1] for _, variable in lp.variables.items())
