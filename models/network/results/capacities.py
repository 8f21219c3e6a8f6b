"""Capacities once they are decided, tidied for reporting."""

import numpy as np
import pandas as pd

from wattsweep.models.network.network import Array, has_own_charger, least_capacity
from wattsweep.models.network.results.operation import LINES, Operation

_UNBUILT = 1e-7
"""An interior-point optimum has a trace of every plant. Below this share of the peak, drop it."""


def without_traces(added: Array, least_mw: float) -> Array:
    return np.where(added > least_mw, added, 0.0)


def capacity_table(operation: Operation) -> pd.DataFrame:
    """A row for each unit, in the order of `Operation.capacities`. A store has energy only."""
    network = operation.network
    least_mw = _UNBUILT * network.demand_mw().sum(axis=1).max()
    weight, flows = network.clock.energy_weight_h, operation.flows()
    frames: list[pd.DataFrame] = []
    for component, capacity in operation.capacities().items():
        units, flow = getattr(network, component), flows[component]
        existing, least = units[units.nominal], least_capacity(units)
        if component not in LINES:  # a line of no capacity at all would tie its ends' angles
            least = np.where(np.isinf(least), 0.0, least)
            capacity = least + without_traces(capacity - least, least_mw)
        frame = {
            "component": component,
            "technology": units.names,
            "carrier": units["carrier"],
            "bus": units[units.bus_columns[0]],
            "existing_mw": np.where(np.isinf(existing), capacity, existing),
            "capacity_mw": capacity,
            "energy_mwh": np.nan,
            "output_mwh": weight @ (flow.clip(min=0) if component == "stores" else flow),
        }
        if component == "storage_units":
            own = has_own_charger(units)
            frame["energy_mwh"] = without_traces(operation.storage_mwh, least_mw)
            if own.any():
                charge_mw = without_traces(operation.charge_mw, least_mw)
                frame["charge_mw"] = np.where(own, charge_mw, np.nan)
            frame["existing_mw"] = np.where(own & np.isinf(existing), 0.0, frame["existing_mw"])
        if component == "stores":
            frame |= {"energy_mwh": capacity, "existing_mw": np.nan, "capacity_mw": np.nan}
        if len(units) or not frames:
            frames.append(pd.DataFrame(frame))
    return pd.concat(frames, ignore_index=True)
