"""An input as the emulator sees it: a coordinate, and the nodes over which it is averaged."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wattsweep.analysis.sensitivity.distributions import continuous
from wattsweep.analysis.sensitivity.point_groups import as_text

_NODES = 64


@dataclass(frozen=True)
class Input:
    key: str
    values: Sequence[Any]
    """The nodes, in the user's terms."""
    weights: np.ndarray
    between: tuple[float, float] | None = None
    """The range that was sampled. None for a discrete input, which has only its `levels`."""
    levels: Sequence[Any] = ()
    stretch: Callable[[Any], np.ndarray] = np.asarray

    @cached_property
    def is_category(self) -> bool:
        """Then its values have no order, and are all equally unlike."""
        return not _are_numbers(self.values)

    @cached_property
    def nodes(self) -> np.ndarray:
        return self.coordinates(self.values)

    @property
    def middle(self) -> Any:
        if self.between is None:
            return self.values[int(self.nodes_at(np.array(0.5)))]
        median = np.interp(0.5, np.cumsum(self.weights) - self.weights / 2, self.values)
        return round(float(median), 2 - int(np.floor(np.log10(np.ptp(self.between)))))

    def coordinates(self, values: Sequence[Any]) -> np.ndarray:
        """With a mean of 0 and a deviation of 1, or else the category's number."""
        if self.is_category:
            numbers = {as_text(level): at for at, level in enumerate(self.values)}
            return np.array([numbers[as_text(each)] for each in values], float)
        nodes = self.stretch(np.array(self.values, float))
        mean = self.weights @ nodes
        deviation = np.sqrt(self.weights @ (nodes - mean) ** 2) or 1.0
        return (self.stretch(np.array(values, float)) - mean) / deviation

    def nodes_at(self, quantiles: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.cumsum(self.weights)[:-1], quantiles, side="right")


def inputs_of(
    kind: str, keys: Sequence[str], declared: Mapping[str, Any], points: Sequence[Mapping[str, Any]]
) -> list[Input]:
    """Between the few levels of a Morris sample nothing is known, so its inputs have only those."""
    declared = {} if kind == "morris" else declared
    return [sampled_input(key, declared.get(key), [each[key] for each in points]) for key in keys]


def sampled_input(key: str, declared: Mapping[str, Any] | None, sampled: Sequence[Any]) -> Input:
    """`declared` is its entry in `sample.inputs`. With none, it has only the values sampled."""
    name = next(name for name in declared or ["discrete"] if name != "weights")
    if declared and name != "discrete":
        frozen = continuous(name, [float(each) for each in declared[name]])
        roots, weights = np.polynomial.legendre.leggauss(_NODES)
        low, high = frozen.support()
        values = frozen.ppf((roots + 1) / 2).tolist()
        seen = sampled or values
        between = (low if low > -np.inf else min(seen), high if high < np.inf else max(seen))
        stretch = np.log if name == "log_uniform" else np.asarray
        return Input(key, values, weights / 2, (float(between[0]), float(between[1])), (), stretch)
    listed = (declared or {}).get("discrete")
    if not isinstance(listed, list) or set(map(as_text, sampled)) - set(map(as_text, listed)):
        return _discrete(key, sampled, [1] * len(sampled))
    return _discrete(key, listed, (declared or {}).get("weights") or [1] * len(listed))


def _discrete(key: str, values: Sequence[Any], weights: Sequence[float]) -> Input:
    chances: Counter[str] = Counter()
    for value, weight in zip(values, weights, strict=True):
        chances.update({as_text(value): weight})
    levels = list({as_text(value): value for value in values}.values())
    shares = np.array([chances[as_text(level)] for level in levels]) / sum(weights)
    whole = Input(key, levels, shares, levels=levels)
    if whole.is_category or len(levels) <= _NODES:
        return whole
    order = np.argsort(levels)
    places = np.searchsorted(np.cumsum(shares[order]), (np.arange(_NODES) + 0.5) / _NODES)
    thinned = [levels[at] for at in order[places]]
    return Input(key, thinned, np.full(_NODES, 1 / _NODES), levels=levels)


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(type(each) in (int, float) and np.isfinite(each) for each in values)
