"""An emulator of one metric: its indices, its error, and its value at any point.

With a true metric y = m + r, where m is the emulator and r holds a share e of the variance, an
index S of y differs from that of m in two ways. Some or all of e may belong to the input. And r
may go with the input's part of m by chance, which over n independent points moves S with a
deviation of about 2 sqrt(S (1 - S) e / n). An interval allows for both, with e at the upper end
of its own interval. It rests on held-out errors, and not on y being a Gaussian process.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from wattsweep.analysis.sensitivity.emulator import variance_shares as shares
from wattsweep.analysis.sensitivity.emulator.inputs import Input
from wattsweep.analysis.sensitivity.emulator.surface import Surface
from wattsweep.analysis.sensitivity.indices import Index

WORST_ERROR = 0.2
"""An emulator that misses more of the variance ranks nothing."""
_Z_95, _T_95 = 1.96, 2.365
_UNEVEN = 1.25
"""Errors tend to be largest where the effects are."""
_QUADRATURE = 0.001


class Fit:
    def __init__(self, surface: Surface, region: shares.Region) -> None:
        self.surface, self.region = surface, region
        self.inputs: Sequence[Input] = surface.inputs

    @cached_property
    def cv_error(self) -> float:
        """The share of the variance that is missed at points that were held out."""
        return float(np.mean(self._squared_errors))

    @property
    def is_good(self) -> bool:
        return self.cv_error <= WORST_ERROR

    @cached_property
    def misplaced(self) -> float:
        """The share of held-out points that are put on the wrong side of the region's edge."""
        if (edge := self.region.has_value) is None:
            return 0.0
        return float(np.mean((edge.y - edge.held_out[0] > 0.5) != (edge.y > 0.5)))

    @cached_property
    def indices(self) -> list[Index]:
        names = measures(self.region.correlation)
        if not self.is_good:
            return [Index(each.key, name, None) for each in self.inputs for name in names]
        expected, of_error = shares.shares_of_error(self.surface, self.region)
        if self.region.correlation is None:
            first, total = shares.sobol_shares(self.surface, self.region)
            found = [(total, of_error), (first, np.zeros_like(of_error))]
        else:
            found = [
                (shares.shapley_shares(self.surface, self.region), of_error / (of_error.sum() or 1))
            ]
        columns = [self._with_interval(*each, expected) for each in found]
        return [
            Index(each.key, name, *column[:, at].tolist())
            for at, each in enumerate(self.inputs)
            for name, column in zip(names, columns, strict=True)
        ]

    def predict(self, points: Sequence[Mapping[str, Any]]) -> np.ndarray:
        """For each: the value, the ends of its interval, and the chance that there is a value.

        The interval is scaled so that it holds 95 % of the held-out values.
        """
        x = coordinates(self.inputs, points)
        value, deviation = self.surface.predict(x)
        margin = self._deviations_for_95 * deviation
        edge = self.region.has_value
        chance = np.ones(len(x)) if edge is None else edge.predict(x)[0].clip(0, 1)
        return np.column_stack([value, value - margin, value + margin, chance])

    @cached_property
    def _deviations_for_95(self) -> float:
        errors, deviations = self.surface.held_out
        level = min(0.95 * (1 + 1 / len(errors)), 1)
        return max(float(np.quantile(abs(errors) / deviations, level, method="higher")), _Z_95)

    @cached_property
    def _squared_errors(self) -> np.ndarray:
        """The mean of each group, as a share of the variance."""
        squares = (self.surface.held_out[0] / self.surface.deviation) ** 2
        return np.bincount(self.surface.groups, squares) / np.bincount(self.surface.groups)

    def _with_interval(
        self, repeats: np.ndarray, of_error: np.ndarray, expected: float
    ) -> np.ndarray:
        groups = len(self._squared_errors)
        expected /= self.surface.deviation**2
        most = self.cv_error + _Z_95 * self._squared_errors.std() / groups**0.5
        most = min(max(most, expected), 1)
        share = repeats.mean(axis=0).clip(0, 1)
        likely = min(self.cv_error, expected)
        by_chance = _Z_95 * _UNEVEN * 2 * np.sqrt(share * (1 - share) * most / groups)
        of_draws = _T_95 * repeats.std(axis=0, ddof=1) / len(repeats) ** 0.5
        of_edge = 4 * np.sqrt(share * (1 - share)) * self.misplaced
        value, none_of_it = share * (1 - likely) + of_error * likely, share * (1 - most)
        below, above = (
            np.sqrt(of_owner**2 + by_chance**2 + of_draws**2) + of_edge + _QUADRATURE
            for of_owner in (value - none_of_it, none_of_it + most - value)
        )
        return np.array([value, value - below, value + above]).clip(0, 1)


def measures(correlation: Any) -> tuple[str, ...]:
    """Sobol's indices hold only for independent inputs."""
    return ("total_order", "first_order") if correlation is None else ("shapley",)


def coordinates(inputs: Sequence[Input], points: Sequence[Mapping[str, Any]]) -> np.ndarray:
    return np.column_stack([each.coordinates([p[each.key] for p in points]) for each in inputs])
