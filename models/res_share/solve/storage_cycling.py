"""Unintended storage cycling: charging and discharging at once, which burns energy.

A solver's optimum has three kinds of it. An interior-point method leaves a trace in every hour,
which is netted out. Where discharging costs nothing, any solver may return cycling that changes
nothing; a second solve, which breaks that tie, removes it. What is left, the optimum needs.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array
from wattsweep.models.network.results.operation import Operation, operation_of
from wattsweep.models.notes import warn
from wattsweep.models.res_share.formulation.reserves import Reserves
from wattsweep.models.solver.certificate import certify
from wattsweep.models.solver.problem import Point
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError

_TRACE = 10
"""A flow is a trace below this many times the solver's tolerance times the peak load."""
_TIE_BREAKS = (1e-3, 1e-4, 1e-5)
"""Costs to try on discharging, as shares of the mean cost per MWh."""


@dataclass(frozen=True)
class Schedule:
    """Storage flows before reserves are called, snapshots by units, beside the actual operation."""

    operation: Operation
    charge: Array
    discharge: Array

    @classmethod
    def of(
        cls, system: System, reserves: Reserves | None, solution: Solution, tolerance: float
    ) -> Schedule:
        """With the traces netted out, which leaves each bus's balance as it is."""
        actual = operation_of(system, solution)
        charge, discharge = actual.charge, actual.discharge
        if reserves is not None:
            charge = (charge + reserves.charge.fed_mw(solution)).clip(min=0)
            discharge = (discharge - reserves.discharge.fed_mw(solution)).clip(min=0)
        both = np.minimum(charge, discharge)
        peak_mw = abs(system.network.demand_mw()).sum(axis=1).max()
        trace = np.where(both <= _TRACE * tolerance * peak_mw, both, 0.0)
        actual = replace(
            actual,
            charge=(actual.charge - trace).clip(min=0),
            discharge=(actual.discharge - trace).clip(min=0),
        )
        return cls(actual, charge - trace, discharge - trace)

    @property
    def cycles(self) -> np.ndarray:
        return (self.charge > 0) & (self.discharge > 0)

    @property
    def burnt_mw(self) -> Array:
        """What the bus would gain if the unit reached the same level by one flow alone."""
        units = self.operation.network.storage_units
        round_trip = units.hourly("efficiency_store") * units.hourly("efficiency_dispatch")
        returned = np.minimum(self.charge * round_trip, self.discharge)
        drawn = np.divide(returned, round_trip, self.charge.copy(), where=round_trip > 0)
        return (drawn - returned) * self.cycles


def without_idle_cycling(
    system: System, reserves: Reserves | None, solution: Solution, solver: Solver
) -> tuple[Solution, Schedule]:
    """An optimum with only the cycling that it needs.

    The second solve's point is taken only if the first's duals prove it optimal at the true costs.
    """
    tolerance, problem = solver.settings.tolerance, solution.problem
    schedule = Schedule.of(system, reserves, solution, tolerance)
    weight = system.network.clock.cost_weight_h
    demand_mwh = float(weight @ abs(system.network.demand_mw()).sum(axis=1))
    mean_cost = abs(solution.objective) / max(demand_mwh, 1.0) or 1.0
    units = system.storage.units
    round_trip = units.hourly("efficiency_store") * units.hourly("efficiency_dispatch")
    cycle_cost = units.hourly("marginal_cost") + units.hourly("marginal_cost_charge") / np.maximum(
        round_trip, 1e-9
    )
    is_free = abs(cycle_cost) < _TIE_BREAKS[-1] * mean_cost
    if not (schedule.cycles & is_free).any():
        return solution, schedule

    columns = problem.columns[system.storage.discharge.name].values
    for tie_break in _TIE_BREAKS:
        cost = problem.cost.copy()
        cost[columns] += tie_break * mean_cost * weight[:, None] * is_free
        try:
            point = Point(solver.solve(replace(problem, cost=cost)).point.x, solution.point.y)
        except NoOptimumError:
            break
        if (certificate := certify(problem, point)).passes(tolerance):
            solver.certificates.append(certificate)
            solution = Solution(problem, point)
            return solution, Schedule.of(system, reserves, solution, tolerance)
    warn(
        "Some of the storage cycling shown may be one optimum among others. To rule that out, "
        "give every storage unit a small marginal_cost."
    )
    return solution, schedule
