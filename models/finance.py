"""Discounting and annuities, for all models."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def annuity(rate: ArrayLike, lifetime_years: ArrayLike) -> NDArray[np.float64]:
    """The yearly payment that repays 1:  r / (1 - (1 + r)^-n),  or 1 / n at a rate of 0."""
    r, n = np.asarray(rate, dtype=float), np.asarray(lifetime_years, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(r == 0, 1 / n, r / (1 - (1 + r) ** -n))
