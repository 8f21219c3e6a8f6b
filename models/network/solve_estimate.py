"""A rough forecast of what a network's LP will take, for scheduling."""

from wattsweep.models.interface import Effort
from wattsweep.models.network.network import Network, Units
from wattsweep.models.network.parameters import NetworkParameters

_SECONDS_PER_VARIABLE = 4e-5
_MB_PER_VARIABLE = 1.6e-3
_WORKER_MB = 350


def forecast(
    network: Network, params: NetworkParameters, slowness: float = 1.0, size: float = 1.0
) -> Effort:
    """`size` is the whole LP over the network's own part of it. `slowness` is a factor on time."""

    def count(units: Units) -> int:
        present = (units["p_nom"] > 0) | units["p_nom_extendable"]
        if params.buses is not None:
            present &= units.table.filter(["bus", "bus0"]).isin(params.buses).any(axis=1).to_numpy()
        return int(present.sum())

    clock = network.clock
    hours = params.hours or clock.duration_h.sum() - params.first_hour
    snapshots = hours / max(params.step_hours or 0, clock.duration_h.mean())
    per_snapshot = (
        count(network.generators) + count(network.links) + 3 * count(network.storage_units)
    )
    variables = float(size * snapshots * per_snapshot)
    return Effort(
        seconds=0.5 + slowness * variables * _SECONDS_PER_VARIABLE,
        memory_mb=_WORKER_MB + variables * _MB_PER_VARIABLE,
    )
