"""Our own test of optimality, on the problem as the model wrote it. `docs/solver.md` argues it.

Each figure is a ratio of like quantities, so no change of units moves it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattsweep.models.solver.problem import Point, Problem, Vector

ALLOWANCE = 1e-2
"""The share of its natural size that a row or column has even if all its terms are dust."""
ROUNDING = 1e-15
"""Of a sum, as a share of the sizes of its terms."""
_CANCELLATION = 1e-3
"""A cost counts as at least this share of its terms, where costs and revenues cancel."""
_FAR = 1e4
"""A bound that is so many times a variable's size away stands for 'no limit'."""
_SLIGHT = 1e-6
_BEYOND_OWN_COST = 1e4


@dataclass(frozen=True)
class Certificate:
    """Each residual is the worst over rows or columns, relative to that one's own terms."""

    primal_residual: float
    dual_residual: float | None
    gap: float

    @property
    def worst(self) -> float:
        return float(np.max([self.primal_residual, self.dual_residual or 0.0, self.gap]))

    def passes(self, tolerance: float, gap: float = 0.0) -> bool:
        """`gap` may allow an integer problem more than the tolerance. NaN fails."""
        residuals = (self.primal_residual, self.dual_residual or 0.0)
        return all(each <= tolerance for each in residuals) and self.gap <= max(tolerance, gap)

    def __str__(self) -> str:
        dual = "" if self.dual_residual is None else f", dual residual {self.dual_residual:.1e}"
        return f"primal residual {self.primal_residual:.1e}{dual}, gap {self.gap:.1e}"


def certify(problem: Problem, point: Point, allowance: float = ALLOWANCE) -> Certificate:
    """A feasible x and a feasible y with equal objectives prove each other optimal."""
    if not np.isfinite(point.x).all() or (point.y is not None and not np.isfinite(point.y).all()):
        return Certificate(np.nan, np.nan, np.nan)
    primal = Primal(problem, point.x, allowance)
    if problem.integer is None and point.y is not None:
        dual = Dual(primal, point.y)
        return Certificate(primal.residual, dual.residual, primal.share_of_cost(dual.gap))
    excess = np.inf if point.bound is None else abs(primal.cost - point.bound)
    return Certificate(primal.residual, None, primal.share_of_cost(excess))


class Primal:
    """How far x is from feasible."""

    def __init__(self, problem: Problem, x: Vector, allowance: float) -> None:
        self.problem, self.x, self.allowance = problem, x, allowance
        self.activity = problem.matrix @ x
        self.terms = problem.magnitudes @ abs(x)
        self.cost = float(problem.cost @ x)
        self.turnover = float(abs(problem.cost) @ abs(x))
        self.in_sizes = abs(x) / problem.sizes.columns
        self.level = min(1.0, float(self.in_sizes.max(initial=0.0)))
        """Sizes that no variable comes near are too large, and are scaled down by this."""

    @cached_property
    def row_violations(self) -> Vector:
        return _outside(self.activity, self.problem.row_lower, self.problem.row_upper)

    @cached_property
    def row_residuals(self) -> Vector:
        floor = self.allowance * self.level * self.problem.sizes.rows
        return _ratio(self.row_violations, self.terms + self.row_violations + floor)

    @property
    def residual(self) -> float:
        problem, x = self.problem, self.x
        outside = _outside(x, problem.lower, problem.upper)
        worst = self.row_residuals.max(initial=0.0)
        if outside.any():
            floor = self.allowance * self.level * problem.sizes.columns
            worst = max(worst, _ratio(outside, abs(x) + outside + floor).max())
        if problem.integer is not None and (x != np.round(x))[problem.integer].any():
            return 1.0  # nearly whole is not whole: behind a big M it is a whole plant
        return float(worst)

    @cached_property
    def money(self) -> float:
        """What a variable of its natural size costs, on average over those in use."""
        used = float(self.in_sizes @ (self.problem.cost != 0))
        if used:
            return self.turnover / used
        # The cheapest, for most of the costs may be penalties.
        terms = abs(self.problem.cost) * self.problem.sizes.columns
        return float(terms[terms > 0].min()) if terms.any() else 0.0

    def share_of_cost(self, amount: float) -> float:
        whole = max(abs(self.cost), _CANCELLATION * self.turnover)
        whole += self.allowance * self.level * self.money
        return amount / whole if whole else (0.0 if amount == 0 else np.inf)


class Dual:
    """How far y is from feasible, and from proving that x costs least."""

    def __init__(self, primal: Primal, y: Vector) -> None:
        self.primal = primal
        self.problem = problem = primal.problem
        y = supported(y, problem.row_lower, problem.row_upper)
        self.row_distance = _distance(primal.activity, y, problem.row_lower, problem.row_upper)
        is_far = self.row_distance > _FAR * (primal.terms + problem.sizes.rows)
        self.y = np.where(is_far, 0.0, y)
        self.terms = abs(problem.cost) + problem.magnitudes.T @ abs(self.y)
        self.reduced_cost = problem.cost - problem.matrix.T @ self.y
        self.size = np.maximum(abs(self.reduced_cost) - ROUNDING * self.terms, 0.0)

        floor = primal.allowance * primal.money / problem.sizes.columns
        # Dust must not hide a revenue with no limit, however small beside the other costs.
        earns = np.flatnonzero(problem.cost * self.reduced_cost > 0)
        floor[earns] = np.minimum(floor[earns], _BEYOND_OWN_COST * abs(problem.cost[earns]))
        relative = _ratio(self.size, self.terms + floor)
        distance = _distance(primal.x, self.reduced_cost, problem.lower, problem.upper)
        is_far = distance > _FAR * (abs(primal.x) + problem.sizes.columns)
        self.is_unsupported = np.isinf(distance) | (is_far & (relative <= _SLIGHT))
        self.column_residuals = relative * self.is_unsupported
        self.column_distance = np.where(self.is_unsupported, abs(primal.x), distance)

    @property
    def residual(self) -> float:
        return float(self.column_residuals.max(initial=0.0))

    @property
    def row_gaps(self) -> Vector:
        distance = np.maximum(self.row_distance - ROUNDING * self.primal.terms, 0.0)
        return abs(self.y) * distance

    @property
    def column_gaps(self) -> Vector:
        return self.size * self.column_distance

    @property
    def gap(self) -> float:
        """Primal minus dual objective, summed by row and column so that no error hides another.

        A violated row counts at its dual, and a reduced cost that no bound supports at all of x.
        """
        return float(self.row_gaps.sum() + self.column_gaps.sum())


def supported(dual: Vector, lower: Vector, upper: Vector) -> Vector:
    """A positive dual needs a lower bound to lean on, a negative one an upper bound."""
    return np.where(np.isfinite(leaned_on(dual, lower, upper)), dual, 0.0)


def leaned_on(dual: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.where(dual > 0, lower, np.where(dual < 0, upper, 0.0))


def _distance(value: Vector, dual: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.where(dual == 0, 0.0, abs(value - np.where(dual > 0, lower, upper)))


def _outside(value: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.maximum(np.maximum(lower - value, value - upper), 0.0)


def _ratio(part: Vector, whole: Vector) -> Vector:
    return np.asarray(np.divide(part, whole, out=np.zeros(len(part)), where=part != 0))
