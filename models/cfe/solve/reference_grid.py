"""Stage 1: the grid with no buyer."""

import numpy as np
import pandas as pd

from wattsweep.models.interface import Result
from wattsweep.models.network.formulation.system import BALANCE_LIMIT, RAMPS, System
from wattsweep.models.network.network import Array, Network
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.scenario_network import prepared
from wattsweep.models.network.results.capacities import capacity_table
from wattsweep.models.network.results.tracing import trace
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.solver import Solver

_BINDING = 1e-4
"""A row binds if its dual is above this share of the mean price."""


def solve_reference(network: Network, params: NetworkParameters, solver: Solver) -> Result:
    network = prepared(network, params)
    system = System(new_lp(), network)
    system.add_balance()
    system.lp.add_objective(system.cost)
    solution = solver.solve(system.lp, BALANCE_LIMIT)

    operation = system.operation(solution)
    mix = trace(operation)
    series = {
        "price": system.prices(solution),
        "grid_cfe": mix.clean_share,
        "grid_emissions_t_per_mwh": mix.emissions_t_per_mwh,
    }
    hourly = pd.concat(
        [
            network.clock.table().assign(bus=bus, **{k: v[:, at] for k, v in series.items()})
            for at, bus in enumerate(network.buses)
        ],
        ignore_index=True,
    )
    ramp_duals = [solution.dual(name).values for name in solution.problem.rows.keys() & RAMPS]
    least_dual = _BINDING * abs(solution.dual("balance").values).mean()
    metrics = {
        "ramps_bind": any(abs(duals).max() > least_dual for duals in ramp_duals),
        "cost": solution.objective,
        "running_cost": operation.running_cost(),
        "emissions_t": float(operation.emissions_t().sum()),
    }
    return Result(metrics, {"capacity": capacity_table(operation), "hourly": hourly})


def hours_by(table: pd.DataFrame, key: str, wanted: list[str], column: str) -> Array:
    """A column of a stored hourly table as snapshots by `wanted`, whatever its rows' order."""
    picked = (table[table[key] == each].sort_values("step") for each in wanted)
    return np.stack([rows[column].to_numpy(float) for rows in picked], axis=1)
