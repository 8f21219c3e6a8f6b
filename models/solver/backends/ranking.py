"""The order in which `auto` tries the solvers, by the size and shape of the problem."""

from wattsweep.models.solver.backends.bordered.backend import border_width
from wattsweep.models.solver.backends.table import BORDERED, HIGHS, PIQP, Backend
from wattsweep.models.solver.problem import Problem

LARGE = 8_000
"""Rows plus columns from which PIQP is faster than the simplex method."""
_HUGE = 100_000
_WIDE_BORDER = 24
"""Dense rows and columns from which PIQP's factorisation fills in, even when they are split."""
_VAST = 200_000
"""From here `bordered` is the faster even with a narrow border, and PIQP can crash."""


def rank_backends(problem: Problem) -> tuple[list[Backend], str]:
    """The likely fastest first, and the reason in words."""
    if problem.integer is not None:
        return [HIGHS], "it has integer variables"
    if problem.size < LARGE:
        return [HIGHS, PIQP], "it is small"
    if problem.size >= _VAST:
        return [BORDERED, PIQP, HIGHS], "it is very large"
    if problem.size >= _HUGE and border_width(problem) >= _WIDE_BORDER:
        return [BORDERED, PIQP, HIGHS], "it is large, with many dense rows and columns"
    return [PIQP, BORDERED, HIGHS], "it is too large for the simplex method"
