"""Rows that change from solve to solve, and so join the problem's arrays without linopy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from wattsweep.models.lp.arrays import Mask
from wattsweep.models.lp.linear import (
    Relation,
)
from wattsweep.models.lp.linopy_parts import (
    label_count,
)
from wattsweep.models.solver.problem import Problem


@dataclass(frozen=True)
class Rows:
    """One row for each cell that `wanted` marks."""

    name: str
    relation: Relation
    wanted: Mask


def with_rows(problem: Problem, more: Sequence[Rows]) -> Problem:
    """`problem` is that of the linopy model which the terms belong to."""
    if not more:
        return problem
    lp, (height, width) = more[0].relation.difference.lp, problem.matrix.shape
    column_of = np.full(label_count(lp) + 1, -1, np.int32)
    for name, positions in problem.columns.items():
        column_of[lp.variables[name].labels.values] = positions.values
    matrices, lower, upper = [problem.matrix], [problem.row_lower], [problem.row_upper]
    named = dict(problem.rows)
    for rows in more:
        terms, wanted = rows.relation.difference, rows.wanted
        entries = (terms.coefficients, (terms.cells.astype(np.int32), column_of[terms.variables]))
        matrices.append(sparse.csr_array(entries, (wanted.size, width))[wanted.ravel()])
        matrices[-1].eliminate_zeros()

        bound = -terms.constant[wanted]
        lower.append(np.where(rows.relation.sign == "<=", -np.inf, bound))
        upper.append(np.where(rows.relation.sign == ">=", np.inf, bound))
        places = np.full(wanted.shape, -1)
        places[wanted] = height + np.arange(len(bound))
        named[rows.name], height = xr.DataArray(places, list(terms.axes)), height + len(bound)
    return replace(
        problem,
        matrix=sparse.vstack(matrices, format="csr"),
        row_lower=np.concatenate(lower),
        row_upper=np.concatenate(upper),
        rows=named,
    )
