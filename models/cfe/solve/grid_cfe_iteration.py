"""Finds a grid CFE that agrees with the dispatch that it leads to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from wattsweep.models.network.network import Array
from wattsweep.models.status import NoOptimumError, Status

Solved = TypeVar("Solved")

SCORE_TOLERANCE = 1e-4
"""On the difference between the score under the assumed and under the recomputed series."""
SWING_TOLERANCE = 1e-3
"""On the same with every hour's change counted as positive, since rises and falls can cancel."""
_LEAST_STEP = 1 / 16
_NO_IMPORTS = 1e-3


@dataclass(frozen=True)
class Round(Generic[Solved]):
    """Snapshots by buyers. `influence` is d score / d grid CFE: the hour's share of imports."""

    solved: Solved
    assumed: Array
    recomputed: Array
    influence: Array

    @property
    def score_changes(self) -> Array:
        return self.influence * (self.recomputed - self.assumed)

    @property
    def is_settled(self) -> bool:
        changes = self.score_changes
        small = abs(changes.sum(axis=0)) <= SCORE_TOLERANCE
        return bool((small & (abs(changes).sum(axis=0) <= SWING_TOLERANCE)).all())


def settle(
    solve: Callable[[Array], Round[Solved]], start: Array, max_rounds: int
) -> tuple[Round[Solved], int]:
    """The settled round and its number.

    Two things swing. An hour's share can overshoot, which halves the step. And the buyer can chase
    the cleanest hours, which its own imports then make dirtier; so after the first round, an hour
    in which it buys nothing keeps the lower of its two shares.
    """
    assumed, step, previous = start, 1.0, None
    for number in range(1, max_rounds + 1):
        current = solve(assumed)
        if current.is_settled:
            return current, number
        change = current.recomputed - assumed
        if previous is not None:
            weight = np.minimum(current.influence, previous.influence)
            before = previous.recomputed - previous.assumed
            if np.sum(weight * change * before) < -0.5 * np.sum(weight * before**2):
                step = max(step / 2, _LEAST_STEP)
            buys = current.influence > _NO_IMPORTS * current.influence.max(axis=0)
            change = np.where(buys, change, change.clip(max=0))
        assumed, previous = assumed + step * change, current
    drift = abs(current.score_changes).sum(axis=0).max()
    raise NoOptimumError(
        Status.LIMIT,
        f"The grid CFE did not settle in {max_rounds} rounds: it still moves the score by "
        f"{drift:.1e}. Raise model.max_rounds, or set model.grid_cfe=reference.",
    )
