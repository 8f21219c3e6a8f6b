"""Rows that change from solve to solve, and so join the problem's arrays without linopy."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from wattsweep.models.network.formulation.linear import (
    Relation,
)
from wattsweep.models.network.formulation.linopy_parts import (
    label_count,
)
from wattsweep.models.network.network import Mask
from wattsweep.models.solver.problem import Problem


@dataclass(frozen=True)
class Rows:
    """One row for each cell that `wanted` marks."""

    name: str
    relation: Relation
    wanted: Mask

    def added_to(self, problem: Problem) -> Problem:
        """`problem` is that of the linopy model which the terms belong to."""
        terms, (height, width) = self.relation.difference, problem.matrix.shape
        variables = terms.lp.variables
        column_of = np.full(label_count(terms.lp) + 1, -1, np.int32)
        for name, positions in problem.columns.items():
            column_of[variables[name].labels.values] = positions.values
        entries = (terms.coefficients, (terms.cells.astype(np.int32), column_of[terms.variables]))
        matrix = sparse.csr_array(entries, (self.wanted.size, width))[self.wanted.ravel()]
        matrix.eliminate_zeros()

        bound = -terms.constant[self.wanted]
        none = np.full(len(bound), np.inf)
        lower, upper = (-none, bound) if self.relation.sign == "<=" else (bound, none)
        places = np.full(self.wanted.shape, -1)
        places[self.wanted] = height + np.arange(len(bound))
        return replace(
            problem,
            matrix=sparse.vstack([problem.matrix, matrix], format="csr"),
            row_lower=np.append(problem.row_lower, lower),
            row_upper=np.append(problem.row_upper, upper),
            rows={**problem.rows, self.name: xr.DataArray(places, list(terms.axes))},
        )
