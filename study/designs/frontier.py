"""Puts points where a curve bends, so that straight lines between them follow it closely.

Between two points a convex curve lies below the chord and above both tangents. The largest gap
between chord and tangents bounds the error, and the next point goes where the tangents meet. A
tangent's slope is the parameter's dual; with none, the slope of the neighbouring chord serves.
"""

from collections.abc import Sequence
from itertools import pairwise

from wattsweep.analysis.sensitivity.break_even import Trial

_FIRST_POINTS = 5
"""Without duals, fewer could all lie on one line of a curve that bends twice."""
_MARGIN = 0.15
"""A new point stays this share of an interval away from its ends."""


def next_values(trials: Sequence[Trial], tolerance: float) -> list[float]:
    """`trials` are in rising order. The worst interval comes first."""
    low, high = trials[0].x, trials[-1].x
    if len(trials) == 2 and all(trial.slope is None for trial in trials):
        return [low + (high - low) * at / (_FIRST_POINTS - 1) for at in (2, 1, 3)]
    heights = [trial.y for trial in trials if trial.y is not None]
    if not heights:
        return []
    # On a flat curve, a solver's noise is no bend.
    span = max(max(heights) - min(heights), 1e-4 * max(map(abs, heights))) or 1.0
    chords = [None, *(_chord(left, right) for left, right in pairwise(trials)), None]
    bends = [b - a for a, b in pairwise(chords) if a is not None and b is not None]
    slight = tolerance * span / (high - low)
    bends_both_ways = bool(bends) and min(bends) < -slight and max(bends) > slight
    candidates = []
    for at, (left, right) in enumerate(pairwise(trials)):
        width, chord = right.x - left.x, chords[at + 1]
        if left.is_unknown or right.is_unknown or (left.y is None and right.y is None):
            continue
        if chord is None:  # the edge of what is feasible lies in here
            error, where = width / (high - low), 0.5
        else:
            before = chords[at] if left.slope is None else left.slope
            after = chords[at + 2] if right.slope is None else right.slope
            gap, where = _gap(before, chord, after)
            if bends_both_ways:  # then tangents bound nothing
                turns = [abs(slope - chord) for slope in (before, after) if slope is not None]
                gap, where = max(turns, default=gap) / 4, 0.5
            error = gap * width / span
        if error > tolerance and width > tolerance * (high - low) / 10:  # or else it is a jump
            candidates.append((error, left.x + width * min(max(where, _MARGIN), 1 - _MARGIN)))
    candidates.sort(reverse=True)
    # Intervals that are nearly as bad go into the same round, to be solved side by side.
    return [value for error, value in candidates if error >= candidates[0][0] / 2]


def _chord(left: Trial, right: Trial) -> float | None:
    if left.y is None or right.y is None:
        return None
    return (right.y - left.y) / (right.x - left.x)


def _gap(before: float | None, chord: float, after: float | None) -> tuple[float, float]:
    """The bound on the error over an interval of width 1, and where in it that is reached."""
    if before is None:
        return (float("inf"), 0.5) if after is None else (abs(after - chord), 1 / 3)
    if after is None:
        return abs(chord - before), 2 / 3
    entering, leaving = chord - before, after - chord
    if entering * leaving <= 0:  # straight, or an S: the tangents do not meet inside
        return min(abs(entering), abs(leaving)), 0.5
    where = leaving / (entering + leaving)
    return abs(entering) * where, where
