"""Follows the central path, with Mehrotra's predictor and corrector.

Among a year's variables there are always a few that would stop a step early. So a step may pass the
bounds of a few, which are then held just inside, and the next step mends what that has broken.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from wattsweep.models.solver.backends.bordered.accuracy import Accuracy
from wattsweep.models.solver.backends.bordered.direction import Direction
from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.backends.bordered.sweeps import CENTRE, CORRECT

_TO_THE_BOUND = 0.85
"""A step stops well short of the bound. The usual 0.9995 takes half as many steps again."""
_ALL_BUT = 0.97
"""It goes further while it comes down from the start, and in the last long steps."""
_LEAST_CENTRING = 0.01
_START_DISTANCE = 30.0


class _Centring(NamedTuple):
    """How hard to try for a longer step from the same factor."""

    correctors: int
    long_enough: float
    allowance: float
    """How far a step may take the columns past their bounds, all told, as a share of the gap."""
    fading: tuple[float, float]
    """Between these gaps the allowance fades away, so that the last steps leave nothing to mend."""
    overshoot: float
    """The share of the allowance by which steps are judged."""
    hold: float
    """The gap waits for the equations: it aims no lower than this share of what they are off by."""


_SPARING = _Centring(2, 0.3, 0.04, (1e-4, 1e-7), 1.0, 0.28)
_THOROUGH = _Centring(5, 0.9, 0.02, (1e-6, 1e-8), 0.3, 0.03)
"""Where the factor takes most of an iteration."""


def start_cold(system: NewtonSystem) -> None:
    """The least-norm solutions of the equations, moved far inside the bounds."""
    has_lower, has_upper = system.bound_count > 0, system.bound_count == 2
    system.reprice(system.first_price / system.price)
    x, z, v, w = system.columns
    # A far bound, such as 1e9 MW of load shedding, must not draw its column out to meet it.
    room = np.maximum(system.upper, 1.0)
    x[:], z[:], system.nodes[:] = has_lower, has_lower, 0.0
    v[:], w[:] = has_upper * room, has_upper / room
    system.measure()
    system.move(system.predictor(), 1.0, 1.0, kept=-1e30)
    distance = _START_DISTANCE * abs(x).mean() + 1e-2
    price = (abs(z).sum() + abs(w).sum()) / system.pairs + 1e-2
    weight = system.tiles.by_column(system.tiles.weight)
    for primal, dual, has_bound in ((x, z, has_lower), (v, w, has_upper)):
        primal[:] = np.where(has_bound, primal.clip(min=0) + distance, primal)
        dual[:] = has_bound * weight * (dual.clip(min=0) + price)
    w *= np.minimum(2 * distance / np.maximum(v, distance), 1.0)
    system.measure()


def _keep_prices_near_one(system: NewtonSystem) -> None:
    """The costs' own median can be far off: it may be the dust that modellers add to break ties."""
    if 1e-3 < system.gap < 1 and not 1 / 4 < (price := system.mean_price()) < 4:
        factor = np.clip(price, 1e-3 * system.first_price / system.price, 1e6)
        system.reprice(float(factor))
        system.measure()


def advance(system: NewtonSystem, accuracy: Accuracy, cautious: bool) -> tuple[float, float]:
    """One iteration; returns its primal and dual step. A cautious one passes no bound."""
    try:
        return _step(system, accuracy, cautious)
    except (LinAlgError, FloatingPointError):
        if not accuracy.damp_more():
            raise
        return 0.0, 0.0


def _step(system: NewtonSystem, accuracy: Accuracy, cautious: bool) -> tuple[float, float]:
    _keep_prices_near_one(system)
    centring = _THOROUGH if cautious or system.has_costly_factor else _SPARING
    allowance = 0.0 if cautious else centring.allowance * len(system.cost) * system.mu
    full_gap, last_gap = centring.fading
    allowance *= min(system.gap / full_gap, 1.0) * (system.gap > last_gap)
    lag = system.distance / system.relative(system.products)

    def steps(direction: Direction, overshoot: float = 1.0) -> tuple[float, float]:
        primal, dual = direction.reach(overshoot * allowance)
        return min(primal, 1.0), min(dual, 1.0)

    direction = system.predictor()
    left = max(direction.products_after(*steps(direction)) / system.products + 1, 0.0)
    target = system.mu * min(max(left**3, _LEAST_CENTRING, lag * centring.hold), 1.0)
    direction = system.corrector(direction, CORRECT, target)
    for _ in range(centring.correctors):
        before = steps(direction, centring.overshoot)
        if min(before) > centring.long_enough:
            break
        # Gondzio's: look further than the step goes, and push back the products that stray there.
        further = (min(1.0, 1.3 * step + 0.2) for step in before)
        centred = system.corrector(direction, CENTRE, target, *further)
        if np.prod(steps(centred, centring.overshoot)) < 1.02 * np.prod(before):
            break
        direction = centred
    if not accuracy.refine(direction) and accuracy.damp_more():
        return 0.0, 0.0

    reach = direction.reach(allowance)
    is_easy = system.gap > 1 or (min(reach) > 0.9 and system.gap < 1e-5)
    share = _ALL_BUT if is_easy else _TO_THE_BOUND
    primal, dual = (min(1.0, share * each) for each in reach)
    system.move(direction, primal, dual, kept=1 - share)
    return primal, dual
