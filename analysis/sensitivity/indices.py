"""The arithmetic of sensitivity. `y` is a metric in the design's order, NaN where it is lacking."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wattsweep.analysis.sensitivity.point_groups import as_text

_RESAMPLES, _SEED = 200, 1
_Z_95 = 1.959964
_FEWEST = 2
_NOISE = 1e-9


@dataclass(frozen=True)
class Index:
    key: str
    measure: str
    value: float | None
    low: float | None = None
    high: float | None = None
    parameter_value: str | None = None


Estimate = tuple[list[Index], int]
"""The indices, and how many points they rest on."""


def sobol(design: dict[str, Any], points: Sequence[dict[str, Any]], y: np.ndarray) -> Estimate:
    """The estimators compare points within a block, so a block counts whole or not at all."""
    from SALib.analyze.sobol import analyze

    keys, measures = design["inputs"], {"total_order": "ST", "first_order": "S1"}
    blocks = y.reshape(-1, len(keys) + 2)
    blocks = blocks[np.isfinite(blocks).all(axis=1)]
    if len(blocks) < _FEWEST or is_constant(blocks[:, [0, -1]]):
        return [Index(key, name, None) for key in keys for name in measures], blocks.size
    with warnings.catch_warnings(action="ignore"):  # about resamples that are constant
        found = analyze(_problem(keys), blocks.ravel(), False, _RESAMPLES, seed=_SEED)
    return [
        _around(key, name, found[code][at], found[f"{code}_conf"][at])
        for at, key in enumerate(keys)
        for name, code in measures.items()
    ], blocks.size


def morris(design: dict[str, Any], points: Sequence[dict[str, Any]], y: np.ndarray) -> Estimate:
    """An effect is the metric's change over the input's whole range, at the slope of one step.

    Unlike SALib's, this keeps the steps of a trajectory that lacks one of its points.
    """
    keys, levels = design["inputs"], design["levels"]
    trajectories = y.reshape(-1, len(keys) + 1)
    moves = np.resize(design["moves"], (len(trajectories), len(keys)))
    effects = np.diff(trajectories) * np.sign(moves) / (levels / (2 * (levels - 1)))
    found: list[Index] = []
    for at, key in enumerate(keys, start=1):
        own = effects[(abs(moves) == at) & np.isfinite(effects)]
        if len(own) < _FEWEST:
            found += [Index(key, name, None) for name in ("mu_star", "mu", "sigma")]
            continue
        for name, values in (("mu_star", abs(own)), ("mu", own)):
            margin = _Z_95 * values.std(ddof=1) / len(own) ** 0.5
            found.append(_around(key, name, values.mean(), margin))
        found.append(Index(key, "sigma", float(own.std(ddof=1))))
    steps = np.pad(np.isfinite(effects), ((0, 0), (1, 1)))
    return found, int((steps[:, :-1] | steps[:, 1:]).sum())


def tornado(design: dict[str, Any], points: Sequence[dict[str, Any]], y: np.ndarray) -> Estimate:
    """The lowest and highest value that each input leads to, the base case's among them."""
    found: list[Index] = []
    for key in design["inputs"]:
        tried = {as_text(point[key]): y[at] for at, point in enumerate(points) if key in point}
        base = {"base": y[0]} if np.isfinite(list(tried.values())).any() else {}
        found += _extremes(key, base | tried)
        found.append(Index(key, "base", float(y[0]) if np.isfinite(y[0]) else None))
    return found, int(np.isfinite(y).sum())


def main_effects(
    design: dict[str, Any], points: Sequence[dict[str, Any]], y: np.ndarray
) -> Estimate:
    """A grid's tornado: the metric's mean at each value of a key, over all else that is swept."""
    found: list[Index] = []
    for key in design["inputs"]:
        by_value = defaultdict(list)
        for point, value in zip(points, y, strict=True):
            if np.isfinite(value):
                by_value[as_text(point.get(key))].append(value)
        found += _extremes(key, {name: np.mean(values) for name, values in by_value.items()})
    return found, int(np.isfinite(y).sum())


def rank_correlation(
    design: dict[str, Any], points: Sequence[dict[str, Any]], y: np.ndarray
) -> Estimate:
    """Spearman's, with Fisher's interval. An input that is no number has no ranks."""
    from scipy.stats import spearmanr

    known = np.flatnonzero(np.isfinite(y))
    found = []
    for key in design["inputs"]:
        x = [points[at][key] for at in known.tolist()]
        has_ranks = all(isinstance(value, int | float) for value in x) and len(set(x)) > 1
        if len(known) < 4 or not has_ranks or is_constant(y[known]):
            found.append(Index(key, "correlation", None))
            continue
        rho = float(spearmanr(x, y[known]).statistic)
        centre = np.arctanh(np.clip(rho, -1 + 1e-15, 1 - 1e-15))
        margin = _Z_95 * ((1 + rho**2 / 2) / (len(known) - 3)) ** 0.5
        found.append(Index(key, "correlation", rho, *np.tanh([centre - margin, centre + margin])))
    return found, len(known)


def is_constant(y: np.ndarray) -> bool:
    known = y[np.isfinite(y)]
    return bool(known.size) and bool(np.ptp(known) <= _NOISE * abs(known).max())


def _extremes(key: str, values: dict[str, Any]) -> Iterator[Index]:
    known = {name: float(value) for name, value in values.items() if np.isfinite(value)}
    if not known:
        yield from (Index(key, name, None) for name in ("swing", "lowest", "highest"))
        return
    lowest, highest = min(known, key=known.__getitem__), max(known, key=known.__getitem__)
    yield Index(key, "swing", known[highest] - known[lowest])
    yield Index(key, "lowest", known[lowest], parameter_value=lowest)
    yield Index(key, "highest", known[highest], parameter_value=highest)


def _around(key: str, measure: str, value: float, margin: float) -> Index:
    return Index(key, measure, float(value), float(value - margin), float(value + margin))


def _problem(keys: Sequence[str]) -> dict[str, Any]:
    return {"num_vars": len(keys), "names": list(keys), "bounds": [[0, 1]] * len(keys)}
