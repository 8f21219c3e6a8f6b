"""Settles whether a problem is feasible, after a solver has found no optimum."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.solver.certificate import ALLOWANCE, Primal
from wattsweep.models.solver.infeasibility import hints
from wattsweep.models.solver.infeasibility.proof import refutes
from wattsweep.models.solver.infeasibility.relaxation import Moves, Relaxation, named_rows
from wattsweep.models.solver.integers import solve_checked
from wattsweep.models.solver.problem import Point, Problem, Vector
from wattsweep.models.solver.refinement import EXACT
from wattsweep.models.solver.trial import Trial
from wattsweep.models.status import NoOptimumError, Status

logger = logging.getLogger(__name__)

_HINT_GAP = 1e-3


def with_bounds_in_order(problem: Problem, limits: Mapping[str, str]) -> Problem:
    """Raises if a minimum is above its maximum, unless by rounding alone: then they are one."""
    lower = np.append(problem.row_lower, problem.lower)
    upper = np.append(problem.row_upper, problem.upper)
    height = len(problem.row_lower)
    if problem.integer is not None:
        integer = np.append(np.zeros(height, bool), problem.integer)
        lower[integer] = np.ceil(lower[integer] - EXACT)
        upper[integer] = np.floor(upper[integer] + EXACT)
    is_crossed = (lower == np.inf) | (upper == -np.inf)
    if problem.integer is None and not (is_crossed | (lower > upper)).any():
        return problem
    is_crossed |= (lower > upper) & ~np.isclose(lower, upper, rtol=EXACT, atol=0.0)
    if is_crossed.any():
        explanation = hints.explain_crossed(problem, np.flatnonzero(is_crossed), limits)
        raise NoOptimumError(Status.INFEASIBLE, *explanation)
    lower = np.minimum(lower, upper)
    return replace(
        problem,
        row_lower=lower[:height],
        row_upper=upper[:height],
        lower=lower[height:],
        upper=upper[height:],
    )


@dataclass(frozen=True)
class Diagnosis:
    """`explanation` is there only with a proof of infeasibility. Neither field may be known."""

    is_feasible: bool = False
    explanation: hints.Explanation | None = None


def diagnose(trial: Trial, problem: Problem, limits: Mapping[str, str]) -> Diagnosis:
    """We take no solver's word for infeasibility, as far as there is another."""
    logger.info("Looking for the least change that makes the problem feasible.")
    if problem.integer is None:
        return _diagnose_lp(trial, problem, limits)
    continuous = _diagnose_lp(trial, replace(problem, integer=None), limits)
    loose = replace(trial, settings=trial.settings.model_copy(update={"mip_gap": _HINT_GAP}))
    if continuous.explanation:  # which proves it, but its hint may not be enough for integers
        loose = loose.within(trial.settings.diagnosis_time_limit)
    relaxation = Relaxation.of(problem, Moves.possible(problem, named_rows(problem, limits), False))
    attempt, certificate = solve_checked(loose, relaxation.problem)
    point = attempt.point
    if point is None or point.bound is None:
        return Diagnosis(explanation=continuous.explanation)
    if not continuous.explanation:
        if _is_feasible(trial, problem, relaxation.split(point)[0]):
            return Diagnosis(is_feasible=True)
        if point.bound < 1e-3 * relaxation.problem.cost @ point.x:
            return Diagnosis()
    if certificate is None and continuous.explanation:
        return continuous
    return Diagnosis(explanation=_advice(loose, relaxation, replace(point, y=None), limits))


def _diagnose_lp(trial: Trial, problem: Problem, limits: Mapping[str, str]) -> Diagnosis:
    exactness = (EXACT, 0.0)
    if trial.backend.is_interior:
        exactness = (trial.settings.tolerance, ALLOWANCE)
    possible = Relaxation.of(problem, Moves.possible(problem, named_rows(problem, limits), False))
    least_change = None
    for is_advice in (True, False):
        relaxation = possible if is_advice else Relaxation.of(problem, Moves.of_every_row(problem))
        attempt, certificate = trial.checked(relaxation.problem)
        if attempt.claim in (Status.INFEASIBLE, Status.UNBOUNDED):
            # A relaxation is neither, so refining has gone astray. The rough prices may be a proof.
            attempt = trial.run(relaxation.problem)
        if (point := attempt.point) is not None and point.y is not None:
            x = relaxation.split(point)[0]
            if is_advice and certificate and hints.moves_made(relaxation, point).any():
                least_change = point
            if refutes(problem, point.y, x, *exactness):
                if least_change is None:
                    return Diagnosis(explanation=hints.explain_proof(problem, point.y, limits))
                return Diagnosis(explanation=_advice(trial, possible, least_change, limits))
            if _is_feasible(trial, problem, x):
                return Diagnosis(is_feasible=True)
    return Diagnosis()


def _is_feasible(trial: Trial, problem: Problem, x: Vector) -> bool:
    tolerance = trial.settings.tolerance if trial.backend.is_interior else EXACT
    return Primal(problem, x, ALLOWANCE).residual <= tolerance


def _advice(
    trial: Trial, relaxation: Relaxation, point: Point, limits: Mapping[str, str]
) -> hints.Explanation:
    """In terms of the model's named limits alone, if they can mend it."""
    problem = relaxation.original
    is_limit = named_rows(problem, limits)
    moved = relaxation.moves.line[hints.moves_made(relaxation, point)]
    if is_limit.any() and not np.isin(moved, np.flatnonzero(is_limit)).all():
        narrower = Relaxation.of(problem, Moves.possible(problem, is_limit, only_limits=True))
        brief = trial.within(trial.settings.diagnosis_time_limit)
        attempt, certificate = solve_checked(brief, narrower.problem)
        if attempt.point is not None and certificate is not None:
            relaxation, point = narrower, attempt.point
    return hints.explain_moves(relaxation, point, limits)
