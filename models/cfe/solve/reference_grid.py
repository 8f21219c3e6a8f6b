"""Stage 1: the grid with no buyer."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from wattsweep.models.lp.linopy_parts import (
    minimise,
)
from wattsweep.models.network.formulation.system import RAMPS, System
from wattsweep.models.network.network import Array, Network
from wattsweep.models.network.results.grid_tables import grid_tables
from wattsweep.models.network.results.operation import Operation, operation_of
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.solver import Solver

_BINDING = 1e-4
"""A row binds if its dual is above this share of the mean price."""


@dataclass(frozen=True)
class SolvedGrid:
    operation: Operation
    cost: float
    price: Array
    """Snapshots by buses."""
    ramps_bind: bool
    tables: Mapping[str, pd.DataFrame]


def solve_reference(network: Network, solver: Solver) -> SolvedGrid:
    system = System(new_lp(), network)
    system.add_balance()
    minimise(system.cost)
    solution = solver.solve(system.lp, system.limits)

    ramp_duals = [solution.dual(name).values for name in solution.problem.rows.keys() & RAMPS]
    least_dual = _BINDING * abs(solution.dual("balance").values).mean()
    ramps_bind = any(abs(duals).max() > least_dual for duals in ramp_duals)
    operation = operation_of(system, solution)
    tables = grid_tables(system, operation, solution)
    return SolvedGrid(operation, solution.objective, system.prices(solution), ramps_bind, tables)
