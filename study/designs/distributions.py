"""The distributions of a sample's inputs: from quantiles in [0, 1] to values."""

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wattsweep.analysis.sensitivity.distributions import continuous
from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.schema import plain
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
_MOST_LISTED = 10_000


@dataclass(frozen=True)
class Distribution:
    values: Callable[[np.ndarray], Sequence[Any]]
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
    frozen = continuous(name, arguments) if _are_numbers(arguments) else None
    if frozen is None:
        raise InputError(f"has {name}: {arguments}. It takes {FORMS[name]}.")
    return Distribution(
        lambda quantiles: array("d", (float(f"{x:.{_DIGITS}g}") for x in frozen.ppf(quantiles))),
        has_ends=name != "normal",
    )


def spelled_out(given: dict[str, Any]) -> dict[str, Any]:
    """With a list in place of `range(...)` or `glob(...)`, as an emulator reads it."""
    values = as_sweep(given["discrete"]).values if "discrete" in given else ()
    return given | {"discrete": plain(list(values))} if 0 < len(values) <= _MOST_LISTED else given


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
