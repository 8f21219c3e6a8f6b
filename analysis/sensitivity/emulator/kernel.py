"""The covariance of the Gaussian process, as a kernel for scikit-learn.

    k(x, y) = amplitude * (prod_j (1 + s_j m(|x_j - y_j| / l_j)) / (1 + s_j)  +  noise [x is y])

m is Matérn's function of order 3/2, which allows the kinks that the optimum of an LP has. An input
with a small strength s_j hardly interacts, so a sum of effects needs few points. Being a product,
the kernel can be averaged over one input at a time.
"""

from typing import Any

import numpy as np
from sklearn.gaussian_process.kernels import Hyperparameter, Kernel

_CELLS_AT_ONCE = 16_384
"""So many stay in the processor's cache through all the steps."""


class InputByInput(Kernel):
    def __init__(
        self, categories: Any, amplitude: Any, lengths: Any, noise: Any, strengths: Any
    ) -> None:
        self.categories, self.amplitude, self.noise = categories, amplitude, noise
        self.lengths, self.strengths = lengths, strengths

    @classmethod
    def untuned(cls, categories: Any) -> "InputByInput":
        each = np.ones(len(categories))
        return cls(tuple(categories), 4.0, 4 * each, 1e-4, each)

    @property
    def hyperparameters(self) -> list[Hyperparameter]:
        inputs = len(self.categories)
        return [
            Hyperparameter("amplitude", "numeric", (1e-2, 1e4)),
            Hyperparameter("lengths", "numeric", (0.05, 100), inputs),
            Hyperparameter("noise", "numeric", (1e-9, 10)),
            Hyperparameter("strengths", "numeric", (1e-7, 1e3), inputs),
        ]

    def factor(self, at: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The factor of one input, between two lists of its coordinates."""
        return self._factor_and_parts(at, first, second)[0]

    def __call__(self, x: Any, y: Any = None, eval_gradient: bool = False) -> Any:
        other = x if y is None else y
        if not eval_gradient and len(x) > (rows := max(_CELLS_AT_ONCE // len(other), 1)):
            matrix = np.vstack([self(x[at : at + rows], other) for at in range(0, len(x), rows)])
            if y is None:
                matrix.flat[:: len(x) + 1] += self.amplitude * self.noise
            return matrix
        inputs = len(self.categories)
        matrix = np.full((len(x), len(other)), float(self.amplitude))
        slopes = np.empty((2 * inputs + 2, *matrix.shape)) if eval_gradient else None
        for at in range(inputs):
            factor, distance, decay = self._factor_and_parts(at, x[:, at], other[:, at])
            matrix *= factor
            if slopes is not None:  # of the factor's logarithm, by the parameters' logarithms
                rest = 1 / (1 + np.ravel(self.strengths)[at])
                np.divide(distance * distance * decay, factor, out=slopes[1 + at])
                np.subtract(rest, rest / factor, out=slopes[inputs + 2 + at])
        noise = self.amplitude * self.noise
        if y is None:
            matrix.flat[:: len(x) + 1] += noise
        if slopes is None:
            return matrix
        slopes[0], slopes[inputs + 1] = 1, 0
        slopes *= matrix
        np.fill_diagonal(slopes[inputs + 1], noise)
        return matrix, slopes.T

    def diag(self, x: Any) -> np.ndarray:
        return np.full(len(x), self.amplitude * (1 + self.noise))

    def is_stationary(self) -> bool:
        return True

    def _factor_and_parts(
        self, at: int, first: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        distance = np.abs(first[:, None] - second)
        if self.categories[at]:
            distance = 2.0 * (distance > 0)
        distance *= 3**0.5 / np.ravel(self.lengths)[at]
        rest = 1 / (1 + np.ravel(self.strengths)[at])
        decay = np.exp(-distance)
        decay *= 1 - rest
        factor = distance * decay
        factor += decay
        factor += rest
        return factor, distance, decay
