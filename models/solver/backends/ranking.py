"""The order in which `auto` tries the solvers."""

from wattsweep.models.solver.backends.table import BORDERED, HIGHS, PIQP, Backend
from wattsweep.models.solver.problem import Problem

LARGE = 8_000
"""Rows plus columns from which an interior-point method is faster than the simplex method."""
_VAST = 200_000
"""From here the simplex method may take hours, so it comes last."""


def rank_backends(problem: Problem) -> tuple[list[Backend], str]:
    """The likely fastest first, and the reason in words."""
    if problem.integer is not None:
        return [HIGHS], "it has integer variables"
    if problem.size < LARGE:
        return [HIGHS, PIQP], "it is small"
    others = [HIGHS, PIQP] if problem.size < _VAST else [PIQP, HIGHS]
    return [BORDERED, *others], "it is too large for the simplex method"
