"""The distributions of a sample's inputs: from quantiles in [0, 1] to values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.study_config import as_sweep

FORMS = {
    "uniform": "[low, high], with low < high",
    "log_uniform": "[low, high], with 0 < low < high",
    "triangular": "[low, mode, high], in rising order",
    "normal": "[mean, deviation] or [mean, deviation, low, high], with deviation > 0, low < high",
    "discrete": "a list of values",
}
# The last bits of a quantile function differ between machines, and would change a scenario's id.
_DIGITS = 10


@dataclass(frozen=True)
class Distribution:
    values: Callable[[np.ndarray], list[Any]]
    has_ends: bool
    """Whether the quantiles 0 and 1 are fair values to try."""


def is_distribution(given: dict[str, Any]) -> bool:
    """As against a further level of a nested key."""
    return not any(isinstance(each, dict) for each in given.values())


def distribution(given: Any) -> Distribution:
    if not isinstance(given, dict):
        raise InputError(
            f"needs a distribution, such as {{uniform: [0.8, 1.2]}}. The kinds: {', '.join(FORMS)}."
        )
    names = [name for name in given if name != "weights" or "discrete" not in given]
    if unknown := [name for name in names if name not in FORMS]:
        raise InputError(f"has no distribution {unknown[0]}. {suggest(unknown[0], FORMS)}")
    if len(names) != 1:
        raise InputError(f"needs exactly one of {', '.join(FORMS)}.")
    name, arguments = names[0], given[names[0]]
    if name == "discrete":
        return _discrete(as_sweep(arguments).values, given.get("weights"))
    frozen = _continuous(name, arguments) if _are_numbers(arguments) else None
    if frozen is None:
        raise InputError(f"has {name}: {arguments}. It takes {FORMS[name]}.")
    return Distribution(
        lambda quantiles: [float(f"{each:.{_DIGITS}g}") for each in frozen.ppf(quantiles)],
        has_ends=name != "normal",
    )


def _continuous(name: str, arguments: Sequence[float]) -> Any:
    finite = all(map(math.isfinite, arguments if name != "normal" else arguments[:2]))
    match name if finite else None, arguments:
        case "uniform", [low, high] if low < high:
            return stats.uniform(low, high - low)
        case "log_uniform", [low, high] if 0 < low < high:
            return stats.loguniform(low, high)
        case "triangular", [low, mode, high] if low <= mode <= high and low < high:
            return stats.triang((mode - low) / (high - low), low, high - low)
        case "normal", [mean, deviation] if deviation > 0:
            return stats.norm(mean, deviation)
        case "normal", [mean, deviation, low, high] if deviation > 0 and low < high:
            ends = ((end - mean) / deviation for end in (low, high))
            return stats.truncnorm(*ends, mean, deviation)
    return None


def _discrete(values: Sequence[Any], weights: Any) -> Distribution:
    if not values:
        raise InputError(f"has no values. discrete takes {FORMS['discrete']}.")
    if weights is not None and not (
        _are_numbers(weights)
        and len(weights) == len(values)
        and all(0 < weight < math.inf for weight in weights)
    ):
        raise InputError(f"needs {len(values)} weights above 0, one for each value.")

    def pick(quantiles: np.ndarray) -> list[Any]:
        if weights is None:
            chosen = quantiles * len(values)
        else:
            chosen = np.searchsorted(np.cumsum(weights) / sum(weights), quantiles, side="right")
        return [values[min(int(index), len(values) - 1)] for index in chosen]

    return Distribution(pick, has_ends=False)


def _are_numbers(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(
        isinstance(each, int | float) and not isinstance(each, bool) for each in given
    )
