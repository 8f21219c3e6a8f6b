"""Discounting, annuities and vintages, for all models."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def annuity(rate: ArrayLike, lifetime_years: ArrayLike) -> NDArray[np.float64]:
    """The yearly payment that repays 1:  r / (1 - (1 + r)^-n),  or 1 / n at a rate of 0."""
    r, n = np.asarray(rate, dtype=float), np.asarray(lifetime_years, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(r == 0, 1 / n, r / (1 - (1 + r) ** -n))


def discount_factors(rate: float, years: ArrayLike, base_year: int) -> NDArray[np.float64]:
    """What 1 paid in each year is worth in the base year:  (1 + r)^-(y - base_year)."""
    return (1 + rate) ** -(np.asarray(years, dtype=float) - base_year)


def period_lengths(years: ArrayLike) -> NDArray[np.int64]:
    """Each year stands for those up to the next. The last period is as long as the one before."""
    gaps = np.diff(np.asarray(years, dtype=np.int64))
    return np.append(gaps, gaps[-1] if len(gaps) else 1)


def period_weights(
    rate: float, years: ArrayLike, base_year: int, lengths: ArrayLike
) -> NDArray[np.float64]:
    """What 1 paid in every year of each period is worth in the base year."""
    to_period_start = (1 + rate) * _present_value(rate, lengths)
    return discount_factors(rate, years, base_year) * to_period_start


def in_service(
    years: ArrayLike, vintages: ArrayLike, lifetime_years: ArrayLike
) -> NDArray[np.bool_]:
    """Whether plant built in v runs in y:  0 <= y - v < lifetime.  Axes: lifetime's, y, v."""
    age = np.subtract.outer(np.asarray(years), np.asarray(vintages))
    return (age >= 0) & (age < np.asarray(lifetime_years)[..., None, None])


def salvage_share(
    rate: float, lifetime_years: ArrayLike, age_years: ArrayLike
) -> NDArray[np.float64]:
    """The share of its price that plant is still worth: the value of its remaining annuities.

    Crediting it leaves exactly the annuities of the years used. At a rate of 0 it is linear.
    """
    years_left = np.maximum(np.subtract(lifetime_years, age_years), 0)
    return _present_value(rate, years_left) / _present_value(rate, lifetime_years)


def _present_value(rate: float, years: ArrayLike) -> NDArray[np.float64]:
    """Of 1 at the end of each year: 1 / annuity, but exact for no years and for rates near 0."""
    n = np.asarray(years, dtype=float)
    return -np.expm1(-n * np.log1p(rate)) / rate if rate else n
