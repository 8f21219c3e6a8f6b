"""Finds a grid CFE that agrees with the dispatch that it leads to, and meets the targets."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from wattsweep.models.network.network import Array
from wattsweep.models.status import NoOptimumError, Status

Solved = TypeVar("Solved")
logger = logging.getLogger(__name__)

SCORE_TOLERANCE = 1e-4
"""On the difference between the score under the assumed and under the recomputed series."""
SWING_TOLERANCE = 1e-3
"""On the same with every hour's change counted as positive, since rises and falls can cancel."""
LEAST_MARGIN = 2e-8
"""A smaller margin on a target is lost in the solver's own error."""
_LEAST_STEP = 1 / 16
_NO_IMPORTS = 1e-3


@dataclass(frozen=True)
class Round(Generic[Solved]):
    """Snapshots by buyers. `influence` is d score / d grid CFE: the hour's share of imports."""

    solved: Solved
    assumed: Array
    recomputed: Array
    influence: Array
    miss: Array
    """How far a hard target is missed under the recomputed series, periods by buyers."""

    @property
    def score_changes(self) -> Array:
        return self.influence * (self.recomputed - self.assumed)

    @property
    def drift(self) -> Array:
        return self.score_changes.sum(axis=0)

    @property
    def is_settled(self) -> bool:
        swing = abs(self.score_changes).sum(axis=0)
        return bool(((abs(self.drift) <= SCORE_TOLERANCE) & (swing <= SWING_TOLERANCE)).all())


def settle(
    solve: Callable[[Array, Array], Round[Solved]], start: Array, max_rounds: int
) -> tuple[Round[Solved], int]:
    """The settled round and its number. `solve` takes a grid CFE and a margin on the targets.

    Two things swing. An hour's share can overshoot, which halves the step. And the buyer can chase
    the cleanest hours, which its own imports then make dirtier; so after the first round, an hour
    in which it buys nothing keeps the lower of its two shares.

    The series never settles exactly, so from the second round on the LP aims a little above the
    target, and a round counts only if the target holds under the recomputed series.
    """
    assumed, step, previous = start, 1.0, None
    margin = np.zeros((1, start.shape[1]))
    at_the_edge = None  # a round that met the targets to the solver's precision, but not above
    for number in range(1, max_rounds + 1):
        try:
            current = solve(assumed, margin)
        except NoOptimumError:
            if at_the_edge is None:
                raise
            return at_the_edge, number
        logger.info(
            "Round %d: the traced grid CFE moves the score by %.1e, and misses the target by %.1e.",
            *(number, abs(current.drift).max(), current.miss.max()),
        )
        overshoots = len(current.miss) == 1 and (margin + current.drift > SCORE_TOLERANCE).any()
        if current.is_settled and not overshoots:
            is_rounding = current.miss.max() < LEAST_MARGIN
            if not current.miss.any() or (is_rounding and at_the_edge is not None):
                return current, number
            at_the_edge = current if is_rounding else None
            margin = _raised(margin, current.miss)
            if number == 1 and len(current.miss) == 1:  # the next series will mend most of it
                margin = np.minimum(margin, SCORE_TOLERANCE / 2)
        else:
            margin = np.minimum(abs(current.drift), SCORE_TOLERANCE / 2)[None]
        change = current.recomputed - assumed
        if previous is not None:
            weight = np.minimum(current.influence, previous.influence)
            before = previous.recomputed - previous.assumed
            if np.sum(weight * change * before) < -0.5 * np.sum(weight * before**2):
                step = max(step / 2, _LEAST_STEP)
            buys = current.influence > _NO_IMPORTS * current.influence.max(axis=0)
            change = np.where(buys, change, change.clip(max=0))
        assumed, previous = assumed + step * change, current
    drift = max(abs(current.score_changes).sum(axis=0).max(), current.miss.max())
    raise NoOptimumError(
        Status.LIMIT,
        f"The grid CFE did not settle in {max_rounds} rounds: it still moves the score by "
        f"{drift:.1e}. Raise model.max_rounds, or set model.grid_cfe=reference.",
    )


def _raised(margin: Array, miss: Array) -> Array:
    """Periods that just passed could be the next to miss, so they get a part of the rise too."""
    for_all = np.minimum(miss.max(axis=0), SCORE_TOLERANCE) / 2 + LEAST_MARGIN * miss.any(axis=0)
    return margin + 1.5 * miss + for_all
