"""A linear programme as plain arrays, and the way from linopy to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import linopy
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.solver.sizes import Sizes, natural_sizes
from wattsweep.models.solver.strict_linopy import StrictModel

Vector = NDArray[np.float64]


def new_lp() -> linopy.Model:
    """An empty linopy model that refuses NaN and misaligned labels; the default makes them 0."""
    return StrictModel()


@dataclass(frozen=True)
class Problem:
    """minimise cost x  subject to  row_lower <= matrix x <= row_upper,  lower <= x <= upper."""

    cost: Vector
    matrix: sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_] | None = None
    sign: float = 1.0
    """-1 where the model maximises, and `cost` is the negative of its objective."""
    columns: Mapping[str, xr.DataArray] = field(default_factory=dict)
    """Each variable's positions in x, by name; -1 where it is masked."""
    rows: Mapping[str, xr.DataArray] = field(default_factory=dict)

    @classmethod
    def from_linopy(cls, lp: linopy.Model) -> Problem:
        """In the model's own units: any `scaling` that it asks of linopy is left out."""
        if found := uncheckable_parts(lp):
            raise ValueError(f"wattsweep cannot check a model with {' and '.join(found)}.")
        arrays = lp.matrices
        width = len(arrays.vlabels)
        sign = -1.0 if lp.sense == "max" else 1.0
        integer = arrays.vtypes != "C"
        held = (arrays.clabels, arrays.sense, arrays.b)
        empty = _empty_rows(lp, arrays.clabels)
        labels, sense, bound = (np.concatenate(each) for each in zip(held, empty, strict=True))
        matrix = sparse.csr_array((0, width)) if arrays.A is None else arrays.A
        matrix.resize(len(labels), width)
        problem = cls(
            cost=sign * arrays.c,
            matrix=matrix,
            row_lower=np.where(sense == "<", -np.inf, bound),
            row_upper=np.where(sense == ">", np.inf, bound),
            lower=arrays.lb,
            upper=arrays.ub,
            integer=integer if integer.any() else None,
            sign=sign,
            columns=_positions(lp.variables, arrays.vlabels),
            rows=_positions(lp.constraints, labels),
        )
        return _unscaled(problem, lp, len(arrays.clabels))

    @property
    def size(self) -> int:
        return sum(self.matrix.shape)

    @cached_property
    def magnitudes(self) -> sparse.csr_array:
        """The absolute values of the matrix."""
        matrix = self.matrix
        return sparse.csr_array((abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)

    @cached_property
    def sizes(self) -> Sizes:
        rows, columns = (self.row_lower, self.row_upper), (self.lower, self.upper)
        return natural_sizes(self.magnitudes, self.cost, rows, columns, self.integer)

    def sized(self, sizes: Sizes) -> Problem:
        """A copy that takes these sizes, such as those of a problem that it was derived from."""
        copy = replace(self)
        copy.__dict__.update(sizes=sizes, magnitudes=self.magnitudes)
        return copy


@dataclass(frozen=True)
class Point:
    """Values, and row duals as d cost / d bound. An integer problem also has a bound.

    Its duals, if it has any, are those of the LP that is left when the integers are fixed.
    """

    x: Vector
    y: Vector | None
    bound: float | None = None


def typical(values: Vector) -> float:
    """The median size of those that are finite and not 0."""
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else 1.0


def _empty_rows(lp: linopy.Model, kept: NDArray[np.integer]) -> list[np.ndarray]:
    """Label, sense and bound of the rows with no variables, which linopy drops, true or not."""
    is_kept = np.zeros(int(kept.max(initial=0)) + 2, bool)
    is_kept[kept] = True
    found = [(np.zeros(0, int), np.zeros(0, str), np.zeros(0))]
    for _, constraint in lp.constraints.items():
        labels = constraint.labels
        empty = (labels.values >= 0) & ~is_kept[labels.values.clip(max=len(is_kept) - 1)]
        if empty.any():
            sign, rhs = (each.broadcast_like(labels) for each in (constraint.sign, constraint.rhs))
            empty &= ~np.isnan(rhs.values)
            found.append((labels.values[empty], sign.values[empty].astype("U1"), rhs.values[empty]))
    return [np.concatenate(each) for each in zip(*found, strict=True)]


def _positions(
    group: linopy.Variables | linopy.Constraints, labels: NDArray[np.integer]
) -> dict[str, xr.DataArray]:
    named = {name: item.labels for name, item in group.items()}
    highest = max((int(each.values.max(initial=-1)) for each in named.values()), default=-1)
    position = np.full(highest + 2, -1)  # the spare last place serves the label -1
    position[labels] = np.arange(len(labels))
    return {name: each.copy(data=position[each.values]) for name, each in named.items()}


def uncheckable_parts(lp: linopy.Model) -> list[str]:
    """What the model has that is neither linear nor integer."""
    parts = {
        "a quadratic objective": lp.is_quadratic,
        "semi-continuous variables": len(lp.semi_continuous),
        "SOS constraints": len(lp.variables.sos),
        "indicator constraints": len(lp.indicator_constraints),
    }
    return [name for name, present in parts.items() if present]


def linopy_factors(problem: Problem, lp: linopy.Model) -> tuple[Vector, Vector]:
    """The factors by which the model asks linopy to multiply each row and each variable."""

    def by_position(
        places: Mapping[str, xr.DataArray], factors: Mapping[str, xr.DataArray], count: int
    ) -> Vector:
        found = np.ones(count + 1)
        for name, factor in factors.items():
            if (factor.values != 1).any():
                found[places[name].values] = factor.broadcast_like(places[name]).values
        return found[:-1]

    rows = {name: constraint.scaling for name, constraint in lp.constraints.items()}
    columns = {name: variable.solver_scaling for name, variable in lp.variables.items()}
    height, width = problem.matrix.shape
    return by_position(problem.rows, rows, height), by_position(problem.columns, columns, width)


def _unscaled(problem: Problem, lp: linopy.Model, scaled_rows: int) -> Problem:
    rows, columns = linopy_factors(problem, lp)
    if lp.objective.scaling == 1 and (rows == 1).all() and (columns == 1).all():
        return problem
    rows[scaled_rows:] = 1
    matrix = sparse.diags_array(1 / rows) @ problem.matrix @ sparse.diags_array(columns)
    return replace(
        problem,
        cost=problem.cost * columns / lp.objective.scaling,
        matrix=sparse.csr_array(matrix),
        row_lower=problem.row_lower / rows,
        row_upper=problem.row_upper / rows,
        lower=problem.lower / columns,
        upper=problem.upper / columns,
    )
