"""What one input, or two together, do to the emulated metric on average over the others."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from wattsweep.analysis.sensitivity.emulator.fit import Fit
from wattsweep.analysis.sensitivity.emulator.surface import Surface
from wattsweep.analysis.sensitivity.emulator.variance_shares import lines

_SELDOM = 0.02
"""A node at which fewer of the draws have a value gets no mean."""


class Interaction(NamedTuple):
    first: int
    second: int
    share: float
    """Of the variance, beyond what the two have alone, were all inputs independent."""
    means: np.ndarray
    """By the nodes of the first and of the second. NaN where the metric mostly has no value."""


def main_effects(fit: Fit) -> list[np.ndarray]:
    """For each input, the mean at each of its nodes. The other inputs stay as they were drawn."""
    means = []
    for values, weights in lines(fit.surface, fit.region, seed=0):
        inside = (weights > 0).mean(axis=0)
        sums = np.where(weights > 0, values, 0).mean(axis=0)
        means.append(sums / np.where(inside > _SELDOM, inside, np.nan))
    return means


def strongest_interaction(fit: Fit) -> Interaction | None:
    found = []
    for pair in combinations(range(len(fit.inputs)), 2):
        rows, columns = (fit.inputs[at].weights for at in pair)
        means = _means(fit.surface, pair)
        joint = means - (means @ columns)[:, None] - rows @ means + rows @ means @ columns
        found.append((float(rows @ joint**2 @ columns) / fit.surface.deviation**2, pair))
    if not found:
        return None
    share, pair = max(found)
    means = _means(fit.surface, pair)
    if fit.region.has_value:
        means[_means(fit.region.has_value, pair) < 0.5] = np.nan
    return Interaction(*pair, share, means)


def _means(surface: Surface, pair: tuple[int, int]) -> np.ndarray:
    terms = surface.coefficients.copy()
    for at, (each, table) in enumerate(zip(surface.inputs, surface.tables, strict=True)):
        if at not in pair:
            terms *= each.weights @ table
    return surface.mean + (surface.tables[pair[0]] * terms) @ surface.tables[pair[1]].T
