"""Closes in on the value at which a metric crosses a level.

The steps are those of the ITP method (interpolate, truncate, project), which is quick on a smooth
curve and on a step needs at most one more than bisection. A library's root finder would call one
point at a time, and here every subset's next point is solved side by side.
"""

import math
from collections.abc import Sequence

from wattsweep.analysis.sensitivity.break_even import Trial, find_crossing


def next_values(trials: Sequence[Trial], level: float, tolerance: float) -> list[float]:
    """`trials` are in rising order, the range's ends included."""
    crossing = find_crossing(trials, level)
    if crossing.value is None or any(trial.is_unknown for trial in trials):
        return []
    span, width = trials[-1].x - trials[0].x, crossing.high - crossing.low
    enough = tolerance * span
    if width <= enough:
        return []
    middle = crossing.low + width / 2
    steps_left = math.ceil(math.log2(1 / tolerance)) + 1 - (len(trials) - 2)
    # A little under `enough`, since the value is rounded before it is solved.
    reach = max(0.98 * enough / 2 * 2.0**steps_left - width / 2, 0)
    nudge = max(0.2 * width**2 / span, 0.4 * enough)
    offset = min(max(abs(crossing.value - middle) - nudge, 0), reach)

    value = middle + math.copysign(offset, crossing.value - middle)
    is_whole = all(isinstance(trial.x, int) for trial in trials)
    return [middle if is_whole and round(value) in (crossing.low, crossing.high) else value]
