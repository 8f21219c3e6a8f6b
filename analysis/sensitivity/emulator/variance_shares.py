"""Each input's share of a surface's variance, over the inputs at which the metric has a value.

Each share is estimated from several scrambled Sobol sequences, whose spread is its error.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from wattsweep.analysis.sensitivity.emulator.surface import Surface

REPEATS = 8
_WORK = 2e8
"""Points times inputs times draws: about a second."""
_PAIRS, _TRIES = 64, 30
_ROWS_AT_ONCE = 64
"""So many stay in the processor's cache."""


@dataclass(frozen=True)
class Region:
    """Where the inputs lie."""

    correlation: np.ndarray | None = None
    """Of their normal scores."""
    has_value: Surface | None = None
    """Above a half where the metric has one."""

    def draws(self, surface: Surface, count: int, seed: int) -> np.ndarray:
        """Normal scores."""
        cube = qmc.Sobol(len(surface.inputs), rng=seed).random(count)
        scores = ndtri(cube.clip(1e-12, 1 - 1e-12))
        return (
            scores if self.correlation is None else scores @ np.linalg.cholesky(self.correlation).T
        )

    def holds(self, nodes: np.ndarray) -> np.ndarray:
        if self.has_value is None:
            return np.ones(len(nodes), bool)
        return _values(self.has_value, nodes) > 0.5


def nodes_at(surface: Surface, scores: np.ndarray) -> np.ndarray:
    columns = zip(surface.inputs, ndtr(scores).T, strict=True)
    return np.column_stack([each.nodes_at(quantiles) for each, quantiles in columns])


def lines(surface: Surface, region: Region, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each input, the values along it through many points, and the weight of each value."""
    count = _power_of_two(_WORK / REPEATS / surface.x.size, 256, 1024)
    nodes = nodes_at(surface, region.draws(surface, count, seed))
    inside = region.has_value and _along_each(region.has_value, nodes)
    for each, values in zip(surface.inputs, _along_each(surface, nodes), strict=True):
        weights = np.broadcast_to(each.weights, values.shape)
        yield values, weights * (next(inside) > 0.5) if inside else weights


def sobol_shares(surface: Surface, region: Region) -> tuple[np.ndarray, np.ndarray]:
    """By repeat and input:  Var(E[y | x_j]) / Var(y)  and  E[Var(y | all but x_j)] / Var(y)."""
    first, total = np.zeros((2, REPEATS, len(surface.inputs)))
    for seed in range(REPEATS):
        for at, (values, weights) in enumerate(lines(surface, region, seed)):
            if not weights.any():
                continue
            values = values - np.average(values, weights=weights)
            whole = np.sum(weights * values**2) or np.inf
            first[seed, at] = _between_means(values, weights, axis=0) / whole
            total[seed, at] = 1 - _between_means(values, weights, axis=1) / whole
    return first, total


def shapley_shares(surface: Surface, region: Region) -> np.ndarray:
    """By repeat and input: what drawing it anew adds to the variance, over all orders of inputs.

    Drawing the last k inputs of an order anew, given the rest, moves y by a mean square of
    2 E[Var(y | the rest)]. The k-th input is credited with the step from k - 1 (Song et al., 2016).
    """
    inputs = len(surface.inputs)
    correlation = np.eye(inputs) if region.correlation is None else region.correlation
    count = _power_of_two(10 * _WORK / REPEATS / surface.x.size / inputs, 256, 4096)
    shares = np.zeros((REPEATS, inputs))
    for seed in range(REPEATS):
        random = np.random.default_rng(seed)
        cube = qmc.Sobol(2 * inputs, rng=seed).random(count).clip(1e-12, 1 - 1e-12)
        for part in np.split(ndtri(cube), 8):
            drawn = random.permutation(inputs)
            for order in (drawn, drawn[::-1]):
                root = np.linalg.cholesky(correlation[np.ix_(order, order)])
                mixing = root.T[:, np.argsort(order)]
                shares[seed, order[::-1]] += _steps(surface, region, mixing, part, random)
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)


def shares_of_error(surface: Surface, region: Region) -> tuple[float, np.ndarray]:
    """The mean square error that the process expects, and the share of it that each input moves."""
    drawn = nodes_at(surface, region.draws(surface, 8 * _PAIRS, REPEATS))
    drawn = drawn[region.holds(drawn)][: 2 * _PAIRS]
    if len(drawn) < 2:
        return np.inf, np.ones(len(surface.inputs))
    x = np.column_stack([each.nodes[at] for each, at in zip(surface.inputs, drawn.T, strict=True)])
    kernel, known = surface.kernel, surface.unexplained(x)
    variance = max(np.mean(kernel.amplitude - (known**2).sum(axis=0)), 1e-12)
    shares = []
    for at in range(x.shape[1]):
        moved = x.copy()
        moved[:, at] = np.random.default_rng(at).permutation(x[:, at])
        prior = 2 * kernel.amplitude * (1 - np.diag(kernel.factor(at, x[:, at], moved[:, at])))
        apart = prior - ((known - surface.unexplained(moved)) ** 2).sum(axis=0)
        shares.append(apart.mean() / 2 / variance)
    return variance * surface.deviation**2, np.clip(shares, 0, 1)


def _steps(
    surface: Surface,
    region: Region,
    mixing: np.ndarray,
    normals: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    old, new = np.split(normals, 2, axis=1)
    inside = region.holds(nodes_at(surface, old @ mixing))
    old, new = old[inside], new[inside]
    start = nodes_at(surface, old @ mixing)
    base, squares = _values(surface, start), [0.0]
    for kept in reversed(range(len(mixing))):
        moved, fresh, left = start.copy(), new[:, kept:], np.arange(len(old))
        for _ in range(_TRIES):  # a draw outside the region is made again
            nodes = nodes_at(surface, np.hstack([old[left, :kept], fresh]) @ mixing)
            inside = region.holds(nodes)
            moved[left[inside]], left = nodes[inside], left[~inside]
            if not len(left):
                break
            fresh = random.standard_normal((len(left), len(mixing) - kept))
        squares.append(np.sum((_values(surface, moved) - base) ** 2))
    return np.diff(squares)


def _values(surface: Surface, nodes: np.ndarray) -> np.ndarray:
    return surface.mean + surface.terms(nodes).sum(axis=1)


def _along_each(surface: Surface, nodes: np.ndarray) -> Iterator[np.ndarray]:
    found: list[list[np.ndarray]] = [[] for _ in surface.tables]
    for some in np.split(nodes, range(_ROWS_AT_ONCE, len(nodes), _ROWS_AT_ONCE)):
        terms = surface.terms(some)
        for values, table, column in zip(found, surface.tables, some.T, strict=True):
            values.append(surface.mean + (terms / table[column]) @ table.T)
    return map(np.vstack, found)


def _between_means(values: np.ndarray, weights: np.ndarray, axis: int) -> float:
    mass = weights.sum(axis)
    return np.sum((weights * values).sum(axis) ** 2 / np.where(mass > 0, mass, 1))


def _power_of_two(wanted: float, least: int, most: int) -> int:
    return 2 ** int(np.log2(np.clip(wanted, least, most)))
