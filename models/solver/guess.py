"""What a model expects of the optimum, as a short cut that can never change the answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from wattsweep.models.solver.problem import Problem, Vector


@dataclass(frozen=True)
class Guess:
    """The narrowed problem is tried first, and its optimum checked on the whole problem.

    An interior-point solver spends half of its iterations finding the size of the capacities, so a
    range for those helps most. A wrong guess costs one wasted solve.
    """

    ranges: Mapping[str, tuple[Vector, Vector]] = field(default_factory=dict)
    """By variable, the least and most that it is expected to be."""
    slack: tuple[str, ...] = ()
    """Constraints that are expected not to bind."""

    def narrowed(self, problem: Problem) -> Problem:
        lower, upper = problem.lower.copy(), problem.upper.copy()
        for name, (least, most) in self.ranges.items():
            at = problem.columns[name].values
            lower[at] = np.clip(least, problem.lower[at], problem.upper[at])
            upper[at] = np.clip(most, problem.lower[at], problem.upper[at])
        row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
        for name in problem.rows.keys() & self.slack:
            at = problem.rows[name].values
            row_lower[at[at >= 0]], row_upper[at[at >= 0]] = -np.inf, np.inf
        return replace(problem, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
