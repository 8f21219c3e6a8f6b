"""Proposes the points at which an emulator expects most improvement on the least value so far.

This is Bayesian optimisation (Jones, Schonlau and Welch, 1998). Within a batch, each point is
taken to come out as expected, which leaves less to be learnt near it and so spreads the others.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr
from sklearn.svm import SVC

from wattsweep.analysis.sensitivity.emulator.fit import coordinates
from wattsweep.analysis.sensitivity.emulator.inputs import sampled_input
from wattsweep.analysis.sensitivity.emulator.surface import Surface

_FEWEST, _ANYWHERE, _NEARBY = 4, 512, 192
_REACHES = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
_EDGES = 8
_DEPTHS = (0.0, 0.99)
"""For the points of a batch in turn: some are bold, and some are safe."""
_DIGITS = 4
"""Few, to keep the last bits of the arithmetic out of the next scenario's id."""


class Explorer:
    """Works on quantiles, which `points_at` turns into values of the `declared` inputs."""

    def __init__(
        self,
        declared: Mapping[str, Any],
        points_at: Callable[[np.ndarray], Sequence[Mapping[str, Any]]],
        seed: int,
    ) -> None:
        self._inputs = [sampled_input(key, each, ()) for key, each in declared.items()]
        self._points_at, self._random = points_at, np.random.default_rng(seed)
        self._tried, self.values = np.empty((0, len(declared))), np.empty(0)
        self.quiet_rounds = 0
        """How many of the latest proposals expected no gain worth having."""

    def add(self, quantiles: np.ndarray, values: np.ndarray) -> None:
        """A value is NaN where the point has none."""
        self._tried = np.vstack([self._tried, quantiles])
        self.values = np.append(self.values, values)

    def propose(self, count: int, tolerance: float) -> np.ndarray:
        """Fewer where no more are left untried. `tolerance` is a share of the values' span."""
        known, x = np.isfinite(self.values), self._coordinates(self._tried)
        anywhere = self._random.random((_ANYWHERE, len(self._inputs)))
        if known.sum() < _FEWEST or not np.ptp(self.values[known]):
            self.quiet_rounds += known.sum() >= _FEWEST
            return self._untried(anywhere)[0][:count]
        # The best come first, since a surface tunes itself on its first points.
        order = np.argsort(self.values, kind="stable")[: known.sum()]
        surface = Surface(self._inputs, x[order], self.values[order], order)
        depths = _possible_edges(x, known, self._random)
        least, best = self.values[order[0]], self._tried[order[0]]
        candidates = np.vstack([anywhere, self._near(best)])
        for _ in range(2):  # the most promising candidate has its neighbours looked at too
            candidates, at = self._untried(candidates)
            if not len(candidates):
                return candidates
            gains = _expected_gain(least, *surface.predict(at)) * _inside(depths(at).max(axis=0), 0)
            kept = candidates[np.argsort(-gains, kind="stable")[:_ANYWHERE]]
            candidates = np.vstack([kept, self._near(kept[0]), anywhere])
        candidates, at = self._untried(candidates)
        chosen, gain = _batch(surface, at, depths(at), least, count)
        is_quiet = gain <= tolerance * np.ptp(self.values[known])
        self.quiet_rounds = self.quiet_rounds + 1 if is_quiet else 0
        return candidates[chosen]

    def _near(self, centre: np.ndarray) -> np.ndarray:
        """Some steps move only a few inputs, so that one at the end of its range can stay there."""
        reaches = np.repeat(_REACHES, _NEARBY)[:, None]
        steps = reaches * self._random.standard_normal((len(reaches), len(centre)))
        moves = self._random.random(steps.shape) < self._random.uniform(0.3, 1.3, reaches.shape)
        return (centre + steps * moves).clip(0, 1)

    def _untried(self, quantiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        both = np.vstack([self._tried, quantiles.round(_DIGITS)])
        x = self._coordinates(both)
        first = np.sort(np.unique(x, axis=0, return_index=True)[1])
        new = first[first >= len(self._tried)]
        return both[new], x[new]

    def _coordinates(self, quantiles: np.ndarray) -> np.ndarray:
        return coordinates(self._inputs, self._points_at(quantiles))


def _batch(
    surface: Surface, x: np.ndarray, depths: np.ndarray, least: float, count: int
) -> tuple[list[int], float]:
    """The places in `x` to try, and the gain that is expected of the first."""
    mean, learnt = surface.predict(x)[0], surface.unexplained(x)
    kernel, best_gain = surface.kernel, 0.0
    chosen: list[int] = []
    for place in range(min(count, len(x))):
        depth = depths[place // 2 % len(depths)]
        variance = np.maximum(kernel.amplitude - (learnt**2).sum(axis=0), 1e-14)
        gains = _expected_gain(least, mean, np.sqrt(variance) * surface.deviation)
        gains *= _inside(depth, _DEPTHS[place % len(_DEPTHS)])
        gains[chosen] = -1
        chosen.append(at := int(gains.argmax()))
        best_gain = max(best_gain, gains[at])
        covariance = kernel(x[[at]], x)[0] - learnt[:, at] @ learnt
        noise = kernel.amplitude * kernel.noise
        learnt = np.vstack([learnt, covariance / np.sqrt(variance[at] + noise)])
        least = min(least, mean[at]) if depths[:, at].min() >= 1 else least
    return chosen, best_gain


def _expected_gain(least: float, mean: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    z = (least - mean) / np.maximum(deviation, 1e-300)
    return (least - mean) * ndtr(z) + deviation * np.exp(-(z.clip(-40, 40) ** 2) / 2) / np.sqrt(
        2 * np.pi
    )


def _possible_edges(
    x: np.ndarray, has_value: np.ndarray, random: np.random.Generator
) -> Callable[[np.ndarray], np.ndarray]:
    """For each of several edges of the points with a value: 0 on it, and 1 at the nearest of them.

    The widest margin puts an edge halfway, so trying points on it bisects the gap. Each edge weighs
    the inputs in its own way, since a single one would get pinned at a wrong slant.
    """
    if has_value.all():
        return lambda at: np.ones((1, len(at)))
    edges = []
    for weights in np.sqrt(random.dirichlet(np.full(x.shape[1], 0.4), _EDGES)):
        edge = SVC(C=1e7, gamma=0.05, max_iter=10**5)
        with warnings.catch_warnings(action="ignore"):  # where these weights allow no edge
            edges.append((edge.fit(x * weights, has_value), weights))
    scores = [edge.score(x * weights, has_value) for edge, weights in edges]
    best = [each for each, score in zip(edges, scores, strict=True) if score == max(scores)]
    return lambda at: np.array([edge.decision_function(at * weights) for edge, weights in best])


def _inside(depth: np.ndarray, least: float) -> np.ndarray:
    """Beyond the edge of what is feasible, a gain is only an extrapolation."""
    return np.where(depth > least, 1, 1e-12)
