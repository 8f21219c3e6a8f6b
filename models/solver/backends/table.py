"""The solvers, and what each can do. Nothing else tests a solver's name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from wattsweep.models.solver.backends.attempt import Attempt, Request
from wattsweep.models.solver.backends.bordered.backend import solve_bordered
from wattsweep.models.solver.backends.highs import solve_with_highs, solve_with_highs_interior
from wattsweep.models.solver.backends.piqp import solve_with_piqp
from wattsweep.models.solver.backends.through_linopy import solve_through_linopy
from wattsweep.models.solver.problem import Problem


@dataclass(frozen=True)
class Backend:
    name: str
    solve: Callable[[Problem, Request], Attempt]
    takes_integers: bool = False
    is_interior: bool = False
    """It ends near a vertex and not on one, gains from a guess, and scales the problem itself."""
    can_be_careful: bool = False
    """`Request.careful` buys accuracy with time, so a near miss is worth a second run."""
    fallback: "Backend | None" = None
    """Takes over when the user has named this solver, and its answer fails the check."""


HIGHS = Backend("highs", solve_with_highs, takes_integers=True, can_be_careful=True)
HIGHS_INTERIOR = Backend("highs", solve_with_highs_interior, is_interior=True, can_be_careful=True)
PIQP = Backend("piqp", solve_with_piqp, is_interior=True, can_be_careful=True, fallback=HIGHS)
BORDERED = Backend("bordered", solve_bordered, is_interior=True, fallback=HIGHS)
BACKENDS = {backend.name: backend for backend in (HIGHS, PIQP, BORDERED)}


def backend_named(name: str) -> Backend:
    """One of the table, or else one of the solvers that linopy drives."""
    return BACKENDS.get(name) or Backend(
        name, partial(solve_through_linopy, name), takes_integers=True
    )
