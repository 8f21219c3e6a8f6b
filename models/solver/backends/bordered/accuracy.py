"""Keeps the directions accurate where rounding has spoilt the factor."""

import numpy as np

from wattsweep.models.solver.backends.bordered.direction import Direction
from wattsweep.models.solver.backends.bordered.kernels import Floats
from wattsweep.models.solver.backends.bordered.newton import NewtonSystem

_REFINEMENTS = 8
_HOPELESS = 1e3
"""Times the error that a direction should have."""
_AMPLE, _TRUSTED_DIRECTIONS, _TRUSTED_GAP = 0.01, 3, 1e-6
"""After a direction with this share of that error, so many are not examined, above this gap."""
_STIFFENING, _MOST_STIFFNESS = 30.0, 1e4


class Accuracy:
    """Serves one search."""

    def __init__(self, system: NewtonSystem) -> None:
        self._system, self._trusted = system, 0
        system.stiffness = system.easing = 1.0

    def refine(self, direction: Direction) -> bool:
        """Solves again for what rounding has left of the equations. False if much is still left."""
        system = self._system
        if self._trusted and system.gap > _TRUSTED_GAP and not system.has_costly_factor:
            self._trusted -= 1
            return True
        negligible = max(1e-3 * min(system.gap, 1.0), 1e-10)
        allowed = np.full(len(system.nodes), max(1e-2 * system.primal_residual, negligible))
        allowed[system.shared_nodes] = max(1e-2 * system.dual_residual, 1e2 * negligible)
        left = system.left_over(direction) / allowed
        size = abs(left).max()
        self._trusted = _TRUSTED_DIRECTIONS if size < _AMPLE else 0
        if size <= 1:
            system.stiffness = max(system.stiffness / 1.2, 1.0)
            return True
        return self._error_after_correcting(direction, left, allowed) < _HOPELESS

    def damp_more(self) -> bool:
        """For the next factor, which is a whole one if that has not helped. False at the end."""
        if self._system.stiffness > 1 and self._system.use_whole_factor():
            return True
        if self._system.stiffness >= _MOST_STIFFNESS:
            return False
        self._system.stiffness *= _STIFFENING
        return True

    def _error_after_correcting(self, direction: Direction, left: Floats, allowed: Floats) -> float:
        """The corrections are mixed so as to leave the least, as in GMRES.

        So each takes care of one way in which the factor is far off, where plain refinement would
        diverge. Errors are in multiples of what is allowed.
        """
        system = self._system
        known: list[tuple[Floats, Floats]] = []
        while (size := abs(left).max()) > 1 and len(known) < _REFINEMENTS:
            change = left * allowed
            system.completed(direction, change)
            after = system.left_over(direction) / allowed
            if abs(after).max() <= 1:
                return float(abs(after).max())
            effect, applied = left - after, change.copy()
            for old_change, old_effect in known:
                overlap = effect @ old_effect
                change -= overlap * old_change
                effect -= overlap * old_effect
            length = max(float(np.linalg.norm(effect)), 1e-300)
            change, effect = change / length, effect / length
            known.append((change, effect))
            amount = left @ effect
            system.shift(direction, amount * change - applied)
            left = left - amount * effect
            if len(known) > 2 and abs(left).max() > size / 1.5:
                break
        return float(abs(left).max())
