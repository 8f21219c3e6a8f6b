"""A rough forecast of what a network's LP will take, for scheduling."""

import numpy as np

from wattsweep.models.interface import Effort
from wattsweep.models.network.memo import once
from wattsweep.models.network.network import PLANT, Network, Units
from wattsweep.models.network.parameters import NetworkParameters

_SECONDS_PER_VARIABLE = 4e-5
_MB_PER_VARIABLE, _FACTOR_MB_PER_VARIABLE = 1.5e-3, 4e-4
_WIDE = 450
"""Variables in a snapshot from which the factor takes most of the time: some 35 nodes."""
_VARIABLES_PER_CORE, _MOST_CORES = 100_000, 16
_WORKER_MB = 350


def forecast(
    network: Network, params: NetworkParameters, slowness: float = 1.0, size: float = 1.0
) -> Effort:
    """`size` is the whole LP over the network's own part of it. `slowness` is a factor on time."""
    per_snapshot, total_h, mean_h = once(
        network, ("size", params.buses), lambda: _size(network, params)
    )
    snapshots = (params.hours or total_h - params.first_hour) / max(params.step_hours or 0, mean_h)
    return effort_of(per_snapshot, size * snapshots, slowness)


def effort_of(per_snapshot: float, snapshots: float, slowness: float = 1.0) -> Effort:
    """Of an LP with so many variables in each snapshot. A wide one has a denser factor."""
    variables, width = float(per_snapshot * snapshots), per_snapshot / _WIDE
    seconds = 0.5 + slowness * variables * _SECONDS_PER_VARIABLE * max(width, 1.0)
    memory_mb = _WORKER_MB + variables * (_MB_PER_VARIABLE + _FACTOR_MB_PER_VARIABLE * width**0.5)
    cores = np.clip(variables * width / _VARIABLES_PER_CORE, 1, _MOST_CORES)
    return Effort(seconds, memory_mb, int(cores))


def _size(network: Network, params: NetworkParameters) -> tuple[int, float, float]:
    """The variables of a snapshot, the hours of the data, and those of a mean snapshot."""

    def count(units: Units) -> int:
        present = (units[units.nominal] > 0) | units.extendable
        if params.buses is not None:
            bus = units[units.bus_columns[0]]
            places = (bus, *(network.of_buses(group, "", bus) for group in ("country", "location")))
            present &= np.any([np.isin(each, params.buses) for each in places], axis=0)
        return int(present.sum())

    counts = {name: count(getattr(network, name)) for name in PLANT}
    hours = network.clock.duration_h
    hours = hours if hours.any() else np.ones(len(hours))
    return sum(counts.values()) + 2 * counts["storage_units"], hours.sum(), hours.mean()
