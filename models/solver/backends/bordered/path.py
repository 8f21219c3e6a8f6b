"""Follows the central path, with Mehrotra's predictor and corrector and Gondzio's correctors."""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.solver.backends.bordered.newton import NewtonSystem
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.problem import Vector

_REGULARISATION = 1e-10
_TO_THE_BOUND = 0.85
"""A step stops well short of the nearest bound. The usual 0.9995 takes half as many steps again."""
_CORRECTORS = 3
_SPREAD = 10.0
"""Correctors keep each v * z within this factor of its target."""
_REFINEMENTS = 3


@dataclass
class Iterate:
    """Also a direction. `v` is the distance to each bound, lower ones first, and `z` its dual."""

    x: Vector
    y: Vector
    v: Vector
    z: Vector


class Path:
    def __init__(self, form: StandardForm, system: NewtonSystem) -> None:
        self.form, self.system = form, system
        self.point = self._start()
        self._measure()

    def advance(self) -> None:
        form, point = self.form, self.point
        self._per_v, self._per_z = 1 / point.v, 1 / point.z
        self._ratio = point.z * self._per_v
        hessian = self._by_column(self._ratio, 1.0)
        hessian += _REGULARISATION
        # A free column has no barrier, so it gets the curvature of one a little further off than 0.
        hessian[form.bounded :] += self.mu / (1 + point.x[form.bounded :] ** 2)
        self.system.factorise(hessian, _REGULARISATION)

        direction = self._refined(*self._centred_direction())
        steps = self._steps(direction, most=1 / _TO_THE_BOUND)
        primal, dual = (_TO_THE_BOUND * step for step in steps)
        point.x += primal * direction.x
        point.v += primal * direction.v
        point.y += dual * direction.y
        point.z += dual * direction.z
        self._measure()

    def _centred_direction(self) -> tuple[Iterate, Vector]:
        """Also the change of each v * z that it aims at."""
        v, z = self.point.v, self.point.z
        products = v * z
        affine = self._direction(-products)
        primal, dual = self._steps(affine)
        reached = (v + primal * affine.v) @ (z + dual * affine.z) / len(v)
        target = self.mu * max((float(reached) / self.mu) ** 3, 1e-3)
        change = target - products - affine.v * affine.z
        best = self._direction(change)
        steps = self._steps(best)
        for _ in range(_CORRECTORS):
            if min(steps) > 0.9:
                break
            # Look further than the step goes, and push back the products that would stray there.
            primal, dual = (min(1.0, 1.3 * step + 0.2) for step in steps)
            trial = (v + primal * best.v) * (z + dual * best.z)
            push = np.clip(trial, target / _SPREAD, target * _SPREAD)
            push -= trial
            np.maximum(push, -target * _SPREAD, out=push)
            push += change
            corrected = self._direction(push)
            longer = self._steps(corrected)
            if longer[0] * longer[1] < 1.02 * steps[0] * steps[1]:
                break
            best, steps, change = corrected, longer, push
        return best, change

    def _start(self) -> Iterate:
        """Mehrotra's: the least-norm solutions, moved well inside the bounds."""
        form, system = self.form, self.system
        width = len(form.cost)
        system.factorise(np.ones(width), 1e-8)
        x, _ = system.solve(np.zeros(width), form.b)
        reduced, y = system.solve(form.cost, np.zeros(len(form.b)))
        v = np.concatenate([x[: form.bounded], form.upper - x[: form.boxed]])
        z = np.concatenate([-reduced[: form.bounded], reduced[: form.boxed] / 2])
        z[: form.boxed] /= 2
        v, z = (np.maximum(each, 0) + abs(each).mean() + 1e-2 for each in (v, z))
        x[: form.bounded] = v[: form.bounded]
        return Iterate(x, y, v, z)

    def _measure(self) -> None:
        form, point = self.form, self.point
        self._rows_short = form.b - self.system.matrix @ point.x
        self._upper_short = form.upper - point.x[: form.boxed] - point.v[form.bounded :]
        self._cost_short = form.cost - self.system.transposed @ point.y
        self._cost_short -= self._by_column(point.z, -1.0)
        products = float(point.v @ point.z)
        self.mu = products / len(point.v)
        primal = float(form.cost @ point.x)
        dual = float(form.b @ point.y - form.upper @ point.z[form.bounded :])
        self.gap = max(abs(primal - dual), products) / (form.money + abs(primal + form.offset))
        self.primal_residual = max(_largest(self._rows_short), _largest(self._upper_short))
        self.dual_residual = _largest(self._cost_short)

    def _by_column(self, by_bound: Vector, upper_sign: float) -> Vector:
        form = self.form
        summed = np.zeros(len(form.cost))
        summed[: form.bounded] = by_bound[: form.bounded]
        summed[: form.boxed] += upper_sign * by_bound[form.bounded :]
        return summed

    def _right_side(self, change: Vector) -> tuple[Vector, Vector]:
        form = self.form
        pull = change * self._per_v
        r1 = self._cost_short.copy()
        r1[: form.bounded] -= pull[: form.bounded]
        r1[: form.boxed] += pull[form.bounded :] - self._ratio[form.bounded :] * self._upper_short
        return r1, pull

    def _direction(self, change: Vector) -> Iterate:
        """The Newton step that removes the residuals, and moves each v * z by `change`."""
        r1, pull = self._right_side(change)
        return self._completed(*self.system.solve(r1, self._rows_short), pull)

    def _completed(self, dx: Vector, dy: Vector, pull: Vector) -> Iterate:
        form = self.form
        dv = np.concatenate([dx[: form.bounded], self._upper_short - dx[: form.boxed]])
        return Iterate(dx, dy, dv, pull - self._ratio * dv)

    def _refined(self, direction: Iterate, change: Vector) -> Iterate:
        dx, dy = direction.x, direction.y
        r1, pull = self._right_side(change)
        previous = np.inf
        for _ in range(_REFINEMENTS):
            error = self.system.error(r1, self._rows_short, dx, dy)
            size = max(map(_largest, error))
            if size < max(1e-2 * self.primal_residual, 1e-11) or size > previous / 2:
                break
            more_x, more_y = self.system.solve(*error)
            dx, dy, previous = dx + more_x, dy + more_y, size
        return direction if dx is direction.x else self._completed(dx, dy, pull)

    def _steps(self, direction: Iterate, most: float = 1.0) -> tuple[float, float]:
        """How far the primal and the dual can go before a bound."""
        primal, dual = (direction.v * self._per_v).min(), (direction.z * self._per_z).min()
        return 1 / max(-primal, 1 / most), 1 / max(-dual, 1 / most)


def _largest(values: Vector) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))
