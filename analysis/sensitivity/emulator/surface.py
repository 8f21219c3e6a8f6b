"""A Gaussian process through some points, and how far it misses points that it has not seen."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize, sparse
from sklearn.gaussian_process import GaussianProcessRegressor
from threadpoolctl import threadpool_limits

from wattsweep.analysis.sensitivity.emulator.inputs import Input
from wattsweep.analysis.sensitivity.emulator.kernel import InputByInput

_TUNED_ON, _TUNED_ON_PER_INPUT = 256, 20
_PRIOR_DEVIATION = 3.0
"""Of the parameters' logarithms. It keeps a few points from being fitted by chance."""
_STEPS = 40
_STARTS = ((1, 1), (0.3, 0.1), (0.2, 1))
"""Factors on the untuned lengths and strengths."""
_GOOD_START = 0.02
"""The share of the variance that may be missed at points left out, with no further start tried."""


class Surface:
    """`groups` number the points that share coordinates, and so are held out together."""

    def __init__(
        self, inputs: Sequence[Input], x: np.ndarray, y: np.ndarray, groups: np.ndarray
    ) -> None:
        self.inputs, self.x, self.y = inputs, x, y
        self.groups = np.unique(groups, return_inverse=True)[1]
        self.mean, self.deviation = float(y.mean()), float(y.std()) or 1.0
        self._y = (y - self.mean) / self.deviation
        most = max(_TUNED_ON, _TUNED_ON_PER_INPUT * len(inputs))
        first = np.flatnonzero(self.groups < 2 / 3 * self.groups.max())[:most]
        untuned = InputByInput.untuned([each.is_category for each in inputs])
        self._first_kernel = self.kernel = self._tuned_afresh(untuned, first)
        self._unseen = ~np.isin(self.groups, self.groups[first])
        if len(first) < most:
            self.kernel = self._tuned(self.kernel, untuned, np.arange(min(len(y), most))).kernel_
        self._process = self._through_all(self.kernel)

    def predict(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value, and the deviation that the process itself expects of its error."""
        mean, deviation = self._process.predict(x, return_std=True)
        return self.mean + self.deviation * mean, self.deviation * deviation

    def unexplained(self, x: np.ndarray) -> np.ndarray:
        """E: the errors' covariance at x is their prior one less E'E, in units of the variance."""
        return linalg.solve_triangular(self._process.L_, self.kernel(self.x, x), lower=True)

    @cached_property
    def tables(self) -> list[np.ndarray]:
        """For each input, its factor of the kernel between its nodes and the points."""
        return [
            self.kernel.factor(at, each.nodes, self.x[:, at]) for at, each in enumerate(self.inputs)
        ]

    def terms(self, nodes: np.ndarray) -> np.ndarray:
        """For rows of node numbers, what each point adds to the value's distance from `mean`."""
        terms = np.tile(self.coefficients, (len(nodes), 1))
        for table, column in zip(self.tables, nodes.T, strict=True):
            terms *= table[column]
        return terms

    @cached_property
    def coefficients(self) -> np.ndarray:
        return self._process.alpha_ * self.kernel.amplitude * self.deviation

    @cached_property
    def held_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each point's error when its group is left out, and the deviation expected of that."""
        errors, deviations = self._held_out(self._process)
        # The kernel was tuned on these points, which flatters it. The first one saw only some.
        fair = errors
        if self.kernel is not self._first_kernel:
            fair = self._held_out(self._through_all(self._first_kernel))[0]
        flattery = max(np.mean((fair**2 - errors**2)[self._unseen]), 0)
        errors = errors * np.sqrt(1 + flattery / (np.mean(errors**2) or 1))
        return errors * self.deviation, deviations * self.deviation

    def _held_out(self, process: GaussianProcessRegressor) -> tuple[np.ndarray, np.ndarray]:
        """The errors of a group g are inv(P_gg) (P y)_g, where P is the inverse of the kernel."""
        root = linalg.lapack.dtrtri(process.L_, lower=True)[0]
        errors, variances = np.empty((2, len(self._y)))
        members = sparse.csr_array((np.ones(len(errors)), (self.groups, np.arange(len(errors)))))
        for group in np.split(members.indices, members.indptr[1:-1]):
            covariance = np.linalg.inv(root[:, group].T @ root[:, group])
            errors[group], variances[group] = (
                covariance @ process.alpha_[group],
                np.diag(covariance),
            )
        return errors, np.sqrt(np.abs(variances))

    def _through_all(self, kernel: InputByInput) -> GaussianProcessRegressor:
        return GaussianProcessRegressor(kernel, optimizer=None).fit(self.x, self._y)

    def _tuned_afresh(self, usual: InputByInput, chosen: np.ndarray) -> InputByInput:
        """One start can end where a quick wave passes for noise, so a poor fit gets others."""
        tried = []
        for length, strength in _STARTS:
            lengths, strengths = length * usual.lengths, strength * usual.strengths
            start = InputByInput(usual.categories, usual.amplitude, lengths, usual.noise, strengths)
            tried.append(process := self._tuned(start, usual, chosen))
            root = linalg.lapack.dtrtri(process.L_, lower=True)[0]
            if np.mean((process.alpha_ / (root**2).sum(axis=0)) ** 2) <= _GOOD_START:
                break
        return max(tried, key=lambda each: each.log_marginal_likelihood_value_).kernel_

    def _tuned(
        self, start: InputByInput, usual: InputByInput, chosen: np.ndarray
    ) -> GaussianProcessRegressor:
        centre = usual.theta

        def most_likely(objective: Callable[..., Any], theta: Any, bounds: Any) -> tuple[Any, Any]:
            def with_prior(theta: np.ndarray) -> tuple[float, np.ndarray]:
                value, slope = objective(theta)
                away = (theta - centre) / _PRIOR_DEVIATION
                # By the point, so that the first step is of a sensible length.
                scale = len(chosen)
                return (value + away @ away / 2) / scale, (slope + away / _PRIOR_DEVIATION) / scale

            options = {"maxfun": _STEPS, "ftol": 1e-4}
            found = optimize.minimize(with_prior, theta, jac=True, bounds=bounds, options=options)
            return found.x, found.fun

        process = GaussianProcessRegressor(start, optimizer=most_likely)
        # Threads slow such small matrices down. The warnings are of parameters at their bounds.
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            return process.fit(self.x[chosen], self._y[chosen])
