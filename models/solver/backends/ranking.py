"""The order in which `auto` tries the solvers."""

from wattsweep.models.solver.backends.attempt import Forecast
from wattsweep.models.solver.backends.table import BORDERED, HIGHS, HIGHS_INTERIOR, PIQP, Backend
from wattsweep.models.solver.problem import Problem

LARGE = 8_000
"""Rows plus columns from which an interior-point method is faster than the simplex method."""
SIMPLEX_COPES = 30_000
"""Rows plus columns up to which the simplex method needs seconds at most."""
_SIMPLEX_SECONDS, _LEAST_SECONDS = 5e-8, 5.0
"""For each row times each entry, as it takes about a step a row. A short solve needs no rival."""


def rank_backends(problem: Problem) -> tuple[list[Backend], str]:
    """The likely fastest first, and the reason in words."""
    if problem.integer is not None:
        return [HIGHS], "it has integer variables"
    if problem.size < LARGE:
        return [HIGHS, PIQP], "it is small"
    return [BORDERED, *successors(problem, None)], "it is too large for the simplex method"


def successors(problem: Problem, forecast: Forecast | None) -> list[Backend]:
    """Of our own method. PIQP orders by minimum degree, which suits a chain and not a mesh."""
    if problem.size < SIMPLEX_COPES:  # where one interior method fails, so may the others
        return [HIGHS, PIQP]
    if forecast is not None and not forecast.is_wide:
        return [PIQP, HIGHS_INTERIOR, HIGHS]
    return [HIGHS_INTERIOR, PIQP, HIGHS]


def simplex_seconds(problem: Problem) -> float:
    """A guess that can be far off either way."""
    return max(_SIMPLEX_SECONDS * problem.matrix.shape[0] * problem.matrix.nnz, _LEAST_SECONDS)
