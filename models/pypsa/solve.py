"""Solves PyPSA's problem, and puts the solution into the network as `n.optimize` does."""

from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.pypsa.formulation import build_lp, note_as_solved
from wattsweep.models.pypsa.prepare.case import Case
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver

_GLOBAL = "GlobalConstraint-"


def solve_case(case: Case, solver: Solver) -> None:
    n, lp = case.network, build_lp(case)
    if case.options.solver:
        solver.settings = SolverSettings(**dict(solver.settings) | case.options.solver)
    limits = {
        name: "the global constraint "
        + name.removeprefix(_GLOBAL).replace("{", "{{").replace("}", "}}")
        for name in lp.constraints
        if name.startswith(_GLOBAL)
    }
    try:
        solver.solve_in_place(lp, limits)
    finally:
        note_as_solved(lp)
    with quiet_pypsa():
        n.optimize.assign_solution()
        n.optimize.assign_duals(case.options.assign_all_duals)
        n.optimize.post_processing()
