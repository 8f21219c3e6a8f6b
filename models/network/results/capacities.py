"""Capacities once they are decided, tidied for reporting."""

import numpy as np
import pandas as pd

from wattsweep.models.network.network import Array, least_capacity
from wattsweep.models.network.prepare.fixed_capacities import (  # noqa: F401
    capacities_of,
    with_fixed_capacities,
    with_fixed_energy,
)
from wattsweep.models.network.results.operation import Operation

_UNBUILT = 1e-7
"""An interior-point optimum has a trace of every plant. Below this share of the peak, drop it."""


def without_traces(added: Array, least_mw: float) -> Array:
    return np.where(added > least_mw, added, 0.0)


def capacity_table(operation: Operation) -> pd.DataFrame:
    network = operation.network
    least_mw = _UNBUILT * network.demand_mw().sum(axis=1).max()
    weight = network.clock.energy_weight_h
    flows = (operation.output, operation.link_flow, operation.discharge)
    frames = []
    for (component, capacity), flow in zip(operation.capacities().items(), flows, strict=True):
        units = getattr(network, component)
        least = least_capacity(units)
        frame = {
            "component": component,
            "technology": units.names,
            "carrier": units["carrier"],
            "bus": units["bus0" if component == "links" else "bus"],
            "existing_mw": units["p_nom"],
            "capacity_mw": least + without_traces(capacity - least, least_mw),
            "energy_mwh": np.nan,
            "output_mwh": weight @ flow,
        }
        if component == "storage_units":
            frame["energy_mwh"] = without_traces(operation.storage_mwh, least_mw)
        frames.append(pd.DataFrame(frame))
    return pd.concat(frames, ignore_index=True)
