"""Tells how a long solve is getting on."""

import logging
import math
import time

logger = logging.getLogger("wattsweep.models.solver.progress")
"""Its records also have the attributes `iteration`, `gap` and `seconds_left`."""

_EVERY_SECONDS = 5.0
_REMEMBERED = 4
"""Iterations that set the pace. They get quicker as idle plant leaves the factor."""
_ITERATIONS_PER_DIGIT, _ITERATIONS_TO_SETTLE = 4.0, 6.0
"""Typical of published networks. The gap hardly falls while it is above 1."""


class Pace:
    """Times the iterations of one search."""

    def __init__(self, forecast_seconds: float, final_gap: float) -> None:
        self.seconds = forecast_seconds
        """Of one iteration."""
        self._final_gap = final_gap
        self._last = self._said = time.monotonic()

    def note(self, iteration: int, gap: float) -> None:
        now = time.monotonic()
        self.seconds += (now - self._last - self.seconds) / min(iteration, _REMEMBERED)
        self._last = now
        if now - self._said < _EVERY_SECONDS or not 0 < gap < math.inf:
            return
        self._said = now
        digits = max(math.log10(min(gap, 1.0) / self._final_gap), 0.0) + 1
        left = self.seconds * (_ITERATIONS_PER_DIGIT * digits + _ITERATIONS_TO_SETTLE * (gap > 1))
        figures = {"iteration": iteration, "gap": gap, "seconds_left": left}
        message = "Iteration %d, gap %.1e, about %.0f s left"
        logger.info(message, iteration, gap, left, extra=figures)
