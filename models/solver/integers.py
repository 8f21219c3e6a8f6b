"""Solves an integer problem so that the answer holds with its integers exactly whole.

A solver calls 1e-6 zero, and behind a big M that runs a plant which is closed. So each answer is
rounded, the rest is solved again as an LP and checked, and that cost must meet the solver's bound.
If it does not, the search is repeated more tightly, and then split on the variable that cheats.
"""

import logging
import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from wattsweep.models.solver.backends.attempt import Attempt
from wattsweep.models.solver.backends.table import HIGHS
from wattsweep.models.solver.certificate import ALLOWANCE, Primal, certify
from wattsweep.models.solver.names import names_of, progress
from wattsweep.models.solver.problem import Point, Problem, Vector
from wattsweep.models.solver.trial import Checked, Trial
from wattsweep.models.status import Status

logger = logging.getLogger(__name__)

_MOST_SEARCHES = 40
_COST_IN_SOLVER = 1e4
"""Solvers prune with an absolute tolerance, so the cost is given to them as about this large."""
_BIG_M, _MODEST_M = 1e5, 1e3
"""As multiples of the natural size of the rest of its row."""
_GRACE = 0.05
"""The share of the time limit that rounding the last answer may take beyond it."""


def solve_checked(trial: Trial, problem: Problem, careful: bool = False) -> Checked:
    """An LP or an integer problem."""
    if problem.integer is None:
        return trial.checked(problem, careful=careful)
    return _Search(trial, problem).run(careful)


def _with_modest_factors(problem: Problem) -> Problem | None:
    """The problem with each big M cut down, or None if it has none."""
    assert problem.integer is not None
    entries = sparse.coo_array(problem.matrix)
    rest = (problem.sizes.rows * np.diff(problem.matrix.indptr))[entries.row]
    is_big = problem.integer[entries.col] & (abs(entries.data) > _BIG_M * rest)
    is_big &= (np.isinf(problem.row_lower) | np.isinf(problem.row_upper))[entries.row]
    if not is_big.any():
        return None
    data = np.where(is_big, np.sign(entries.data) * _MODEST_M * rest, entries.data)
    # In x <= M (1 - z) the M is in the bound too.
    in_bound = np.isfinite(problem.row_upper)[entries.row] == (entries.data > 0)
    cut = np.bincount(entries.row, (entries.data - data) * in_bound, len(problem.row_lower))
    return replace(
        problem,
        matrix=sparse.csr_array((data, (entries.row, entries.col)), entries.shape),
        row_lower=problem.row_lower - cut,
        row_upper=problem.row_upper - cut,
    )


class _Search:
    def __init__(self, trial: Trial, problem: Problem) -> None:
        assert problem.integer is not None
        self.trial, self.problem, self.integer = trial, problem, problem.integer
        self.sizes = replace(problem.sizes, money=problem.sizes.money / _COST_IN_SOLVER * 10)
        self.best: Point | None = None
        self.cost = np.inf

    def run(self, careful: bool) -> Checked:
        problem, settings = self.problem, self.trial.settings
        if (modest := _with_modest_factors(problem)) is not None:
            self._start_from(modest)
        parts, closed_at = [(problem, -np.inf)], np.inf
        for _ in range(_MOST_SEARCHES):
            part, known = parts.pop()
            attempt = self._search(part, careful)
            point = attempt.point
            bound = known if point is None or point.bound is None else max(known, point.bound)
            if attempt.claim is Status.LIMIT:
                bound = min([bound, closed_at, *(each for _, each in parts)])
                return self._at_limit(attempt, bound)
            if point is None and attempt.claim is not Status.INFEASIBLE:
                return attempt, None
            if point is not None:
                if point.bound is None:
                    return Attempt(Status.FAILED, "linopy reads no bound back from it"), None
                self._round(point.x, self.trial)
                if bound >= self.cost or self._passes(bound):
                    closed_at = min(closed_at, bound)
                elif not careful:
                    logger.info("The rounded answer misses the bound. Searching more tightly.")
                    parts.append((part, -np.inf))
                elif halves := self._split(part, point.x):
                    parts += [(half, bound) for half in halves]
                else:
                    break
                careful, suspect = True, point.x
            if not parts:
                if self.best is None:
                    return attempt, None
                best = replace(self.best, bound=min(closed_at, self.cost))
                certificate = certify(problem, best)
                if certificate.passes(settings.tolerance, settings.integer_gap):
                    return Attempt(Status.OPTIMAL, "optimal", best), certificate
                break
        return Attempt(Status.FAILED, self._blame(suspect if point is None else point.x)), None

    def _start_from(self, modest: Problem) -> None:
        """Behind a big M a solver also cuts off good answers, so it must not be our only source."""
        logger.info("The model has a big M, so a first answer is sought with a smaller one.")
        brief = self.trial.within((self.trial.deadline - time.monotonic()) / 3)
        point = brief.run(modest, sizes=self.sizes).point
        if point is not None and np.isfinite(point.x).all():
            self._round(point.x, self.trial)

    def _search(self, part: Problem, careful: bool) -> Attempt:
        attempt = self.trial.run(part, careful=careful, sizes=self.sizes)
        if attempt.claim is Status.OPTIMAL and attempt.point is not None and part.cost.any():
            terms = abs(part.cost) * self.sizes.columns
            paid = float(abs(part.cost) @ abs(attempt.point.x)) or float(terms[terms > 0].min())
            if paid < 100 * self.sizes.money:  # penalties that are not paid set the unit
                self.sizes = replace(self.sizes, money=paid / _COST_IN_SOLVER)
                return self.trial.run(part, careful=careful, sizes=self.sizes)
        return attempt

    def _rounded(self, x: Vector) -> Vector:
        return np.where(self.integer, np.round(x) + 0.0, x)

    def _round(self, x: Vector, trial: Trial) -> None:
        """Fixes the integers, solves the rest, and keeps the answer if it is the best so far."""
        problem, x = self.problem, self._rounded(x)
        lower, upper = (np.where(self.integer, x, each) for each in (problem.lower, problem.upper))
        rest = replace(problem, lower=lower, upper=upper, integer=None)
        attempt, certificate = trial.by(HIGHS).checked(rest)
        if attempt.point is not None and certificate is not None:
            self._keep(attempt.point)

    def _keep(self, point: Point) -> None:
        if (cost := float(self.problem.cost @ point.x)) < self.cost:
            self.best, self.cost = point, cost

    def _passes(self, bound: float) -> bool:
        settings = self.trial.settings
        return self.best is not None and certify(
            self.problem, replace(self.best, bound=bound)
        ).passes(settings.tolerance, settings.integer_gap)

    def _at_limit(self, attempt: Attempt, bound: float) -> Checked:
        problem, settings = self.problem, self.trial.settings
        if attempt.point is not None and np.isfinite(attempt.point.x).all():
            x = self._rounded(attempt.point.x)
            if Primal(problem, x, ALLOWANCE).residual <= settings.tolerance:
                self._keep(Point(x, None))
            else:
                grace = _GRACE * (settings.time_limit or 0.0)
                self._round(x, replace(self.trial, deadline=self.trial.deadline + grace))
        best = None if self.best is None else replace(self.best, bound=bound)
        found = progress(problem.sign * self.cost if best else None, problem.sign * bound)
        return Attempt(Status.LIMIT, f"{attempt.detail}. {found}", best), None

    def _cheat(self, x: Vector) -> tuple[int, int, float] | None:
        """The row, the column and their coefficient where rounding does the most harm."""
        problem, rounded = self.problem, self._rounded(x)
        harm = Primal(problem, rounded, ALLOWANCE).row_residuals
        harm = np.where(problem.magnitudes @ abs(x - rounded) > 0, harm, 0.0)
        if not harm.any():
            return None
        row = problem.matrix[[int(harm.argmax())]]
        entry = abs(row.data * (x - rounded)[row.indices]).argmax()
        return int(harm.argmax()), int(row.indices[entry]), float(row.data[entry])

    def _split(self, part: Problem, x: Vector) -> list[Problem]:
        if (cheat := self._cheat(x)) is None:
            return []
        column = cheat[1]
        lower, upper = part.lower.copy(), part.upper.copy()
        lower[column], upper[column] = np.ceil(x[column]), np.floor(x[column])
        halves = [replace(part, upper=upper), replace(part, lower=lower)]
        return [half for half in halves if half.lower[column] <= half.upper[column]]

    def _blame(self, x: Vector) -> str:
        if (cheat := self._cheat(x)) is None:
            return (
                "its answer does not meet its own bound. If solver.options let it stop early, "
                "set solver.mip_gap in their place"
            )
        row, column, factor = cheat
        constraint = names_of(self.problem.rows, [row], "row")[row][1]
        variable = names_of(self.problem.columns, [column], "column")[column][1]
        return (
            "its answer does not hold once the integers are rounded. A big M is the likely cause: "
            f"the constraint {constraint} multiplies {variable} by {abs(factor):.3g}. "
            "Lower that factor to the most that can really be needed"
        )
