"""The metrics and tables of the grid with no buyer."""

import numpy as np
import pandas as pd

from wattsweep.models.cfe.results.grid_supply import grid_supply
from wattsweep.models.cfe.solve.reference_grid import SolvedGrid
from wattsweep.models.interface import Result
from wattsweep.models.network.results.capacities import capacity_table
from wattsweep.models.network.results.tracing import trace


def reference_result(solved: SolvedGrid) -> Result:
    operation, network = solved.operation, solved.operation.network
    mix, electric = trace(operation), network.electric
    series = {
        "price": solved.price,
        "grid_cfe": mix.clean_share,
        "grid_emissions_t_per_mwh": mix.emissions_t_per_mwh
        + (0 if network.knows_emissions else np.nan),
    }
    hourly = pd.concat(
        [
            network.clock.table().assign(bus=bus, **{k: v[:, at] for k, v in series.items()})
            for at, bus in enumerate(network.buses)
            if electric[at]
        ],
        ignore_index=True,
    )
    metrics = {
        "ramps_bind": solved.ramps_bind,
        "cost": solved.cost,
        "running_cost": operation.running_cost(),
        "emissions_t": operation.total_emissions_t() if network.knows_emissions else None,
    }
    tables = {"capacity": capacity_table(operation), "grid_supply": grid_supply(operation)}
    return Result(metrics, {**tables, "hourly": hourly, **solved.tables})
