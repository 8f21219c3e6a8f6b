"""The continuous distributions that an input of a sample may have."""

import math
from collections.abc import Sequence
from typing import Any

from scipy import stats


def continuous(name: str, arguments: Sequence[float]) -> Any:
    """SciPy's frozen distribution, or None where the arguments do not suit the name."""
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
