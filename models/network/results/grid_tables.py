"""The tables of buses, branches and global constraints."""

import numpy as np
import pandas as pd

from wattsweep.models.network.formulation.global_constraints import row_name
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Network
from wattsweep.models.network.results.operation import LINES, Operation
from wattsweep.models.solver.solution import Solution

_FULL = 1 - 1e-4


def grid_tables(
    system: System, operation: Operation, solution: Solution
) -> dict[str, pd.DataFrame]:
    return {
        "buses": _bus_table(system.network, system.prices(solution)),
        "branches": _branch_table(operation),
        "global_constraints": _limit_table(system, solution),
    }


def _bus_table(network: Network, prices: Array) -> pd.DataFrame:
    clock = network.clock
    x, y = (network.of_buses(axis, np.nan).astype(float) for axis in "xy")
    unplaced = ((x == 0) & (y == 0)) | np.isnan(x + y)  # 0 is PyPSA's default
    return pd.DataFrame(
        {
            "bus": network.buses,
            "carrier": network.of_buses("carrier", ""),
            "country": network.of_buses("country", ""),
            "electric": network.electric,
            "x": np.where(unplaced, np.nan, x),
            "y": np.where(unplaced, np.nan, y),
            "demand_mwh": clock.energy_weight_h @ network.demand_mw(),
            "price": clock.cost_weight_h @ prices / clock.cost_weight_h.sum(),
        }
    )


def _branch_table(operation: Operation) -> pd.DataFrame:
    network, capacities, flows = operation.network, operation.capacities(), operation.flows()
    weight = network.clock.energy_weight_h
    frames: list[pd.DataFrame] = []
    for component in ("links", *LINES):
        units, capacity, flow = getattr(network, component), capacities[component], flows[component]
        if component == "links":
            limit_pu = np.where(flow < 0, -units.hourly("p_min_pu"), units.hourly("p_max_pu"))
        else:
            limit_pu = units.hourly("s_max_pu")
        existing, limit = units[units.nominal], limit_pu * capacity
        is_full = (abs(flow) >= _FULL * limit) & (limit > 0) & np.isfinite(existing)
        frame = {
            "branch": units.names,
            "component": component,
            **{column: units[column] for column in ("carrier", "bus0", "bus1")},
            "existing_mw": np.where(np.isinf(existing), capacity, existing),
            "capacity_mw": capacity,
            "flow_mwh": weight @ abs(flow),
            "congested_hours": weight @ is_full,
        }
        if len(units) or not frames:
            frames.append(pd.DataFrame(frame))
    return pd.concat(frames, ignore_index=True)


def _limit_table(system: System, solution: Solution) -> pd.DataFrame:
    limits, problem = system.network.global_constraints, solution.problem
    names = [row_name(system.prefix, position) for position in range(len(limits))]
    rows = np.array([int(problem.rows[name]) for name in names], int)
    bound = np.where(limits["sense"] == ">=", problem.row_lower[rows], problem.row_upper[rows])
    table = limits[["type", "carrier_attribute", "sense", "constant"]].assign(
        value=limits["constant"] + (problem.matrix[rows] @ solution.point.x - bound),
        dual=np.array([float(solution.dual(name)) for name in names]),
    )
    return table.rename_axis("name").reset_index()
