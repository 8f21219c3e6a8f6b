"""Hands a case to the solver. Cases of one shape share a problem, and change its numbers."""

from wattsweep.models.expansion.formulation import LIMITS, build_lp, shape_and_numbers
from wattsweep.models.expansion.prepare import Case
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.solver import Solver
from wattsweep.models.solver.template import fill_template


def solve_case(case: Case, solver: Solver) -> Solution:
    return solver.solve(fill_template(build_lp, *shape_and_numbers(case)), limits=LIMITS)
