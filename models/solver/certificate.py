"""Our own test of optimality, on the problem as the model wrote it."""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.solver.problem import Point, Problem, Vector


@dataclass(frozen=True)
class Certificate:
    """Each residual is the worst over rows or columns, relative to 1 + that one's own terms."""

    primal_residual: float
    dual_residual: float | None
    gap: float

    @property
    def worst(self) -> float:
        return float(np.max([self.primal_residual, self.dual_residual or 0.0, self.gap]))

    def passes(self, tolerance: float) -> bool:
        return self.worst <= tolerance  # NaN fails

    def __str__(self) -> str:
        dual = "" if self.dual_residual is None else f", dual residual {self.dual_residual:.1e}"
        return f"primal residual {self.primal_residual:.1e}{dual}, gap {self.gap:.1e}"


def certify(problem: Problem, point: Point) -> Certificate:
    """A feasible x and a feasible y with equal objectives prove each other optimal."""
    x, y = point.x, point.y
    magnitudes = abs(problem.matrix)
    activity = problem.matrix @ x
    violations = [
        _outside(activity, problem.row_lower, problem.row_upper) / (1 + magnitudes @ abs(x)),
        _outside(x, problem.lower, problem.upper) / (1 + abs(x)),
    ]
    if problem.integer is not None:
        violations.append(abs(x - np.round(x))[problem.integer])
    objective = float(problem.cost @ x)

    if y is None:
        dual_residual, bound = None, np.nan if point.bound is None else point.bound
    else:
        y = _supported(y, problem.row_lower, problem.row_upper)
        reduced_cost = problem.cost - problem.matrix.T @ y
        supported = _supported(reduced_cost, problem.lower, problem.upper)
        scale = 1 + abs(problem.cost) + magnitudes.T @ abs(y)
        dual_residual = float(np.max(abs(reduced_cost - supported) / scale, initial=0.0))
        bound = _dual_value(y, problem.row_lower, problem.row_upper)
        bound += _dual_value(supported, problem.lower, problem.upper)

    return Certificate(
        primal_residual=float(np.max(np.concatenate(violations), initial=0.0)),
        dual_residual=dual_residual,
        gap=abs(objective - bound) / (1 + abs(objective)),
    )


def _outside(value: Vector, lower: Vector, upper: Vector) -> Vector:
    return np.maximum(np.maximum(lower - value, value - upper), 0.0)


def _supported(dual: Vector, lower: Vector, upper: Vector) -> Vector:
    """A positive dual needs a lower bound to lean on, a negative one an upper bound."""
    return np.clip(dual, np.where(upper < np.inf, -np.inf, 0), np.where(lower > -np.inf, np.inf, 0))


def _dual_value(dual: Vector, lower: Vector, upper: Vector) -> float:
    return float(dual @ np.where(dual > 0, lower, np.where(dual < 0, upper, 0.0)))
