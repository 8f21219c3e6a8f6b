"""A checked optimum, read by the names that the model gave its variables and constraints."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from wattsweep.models.solver.problem import Point, Problem, Vector


@dataclass(frozen=True)
class Solution:
    problem: Problem
    point: Point

    @property
    def objective(self) -> float:
        return self.problem.sign * float(self.problem.cost @ self.point.x)

    def value(self, variable: str) -> xr.DataArray:
        """Masked entries are 0."""
        return _pick(self.point.x, self.problem.columns[variable])

    def dual(self, constraint: str) -> xr.DataArray:
        """d objective / d right-hand side, with any integers held fixed. Masked entries are 0."""
        if self.point.y is None:
            raise ValueError("This solution has no duals.")
        return _pick(self.point.y, self.problem.rows[constraint], self.problem.sign)


def _pick(values: Vector, positions: xr.DataArray, sign: float = 1.0) -> xr.DataArray:
    at, picked = positions.values, np.zeros(positions.shape)
    picked[at >= 0] = sign * values[at[at >= 0]]
    return positions.copy(deep=False, data=picked)
