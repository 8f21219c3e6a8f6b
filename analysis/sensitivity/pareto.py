"""The points that no other beats on both of two measures."""

from collections.abc import Sequence

_NOISE = 1e-7
"""A share of a measure's largest value. A smaller difference is a solver's, and beats nothing."""


def front(points: Sequence[tuple[float, float]]) -> list[int]:
    """Their places, by the first measure. Less is better in both, and equal points all stay."""
    noise_x, noise_y = (_NOISE * max((abs(p[at]) for p in points), default=0) for at in (0, 1))
    order = sorted(range(len(points)), key=lambda at: points[at])
    kept = []
    # The least y among the points whose x is clearly less, and among those whose x is no more.
    clearly, no_more, least_clearly, least_no_more = 0, 0, float("inf"), float("inf")
    for at in order:
        x, y = points[at]
        while points[order[clearly]][0] < x - noise_x:
            least_clearly, clearly = min(least_clearly, points[order[clearly]][1]), clearly + 1
        while no_more < len(order) and points[order[no_more]][0] <= x + noise_x:
            least_no_more, no_more = min(least_no_more, points[order[no_more]][1]), no_more + 1
        if least_clearly > y + noise_y and least_no_more >= y - noise_y:
            kept.append(at)
    return kept
