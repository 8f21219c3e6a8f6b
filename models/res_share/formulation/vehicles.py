"""Electric vehicles: what a fleet must obey beyond being a storage unit."""

from wattsweep.models.network.formulation.expressions import labelled
from wattsweep.models.network.formulation.storage import Storage
from wattsweep.models.res_share.prepare.roles import VEHICLES, has_role
from wattsweep.models.res_share.prepare.vehicles import charging_at_once, connection_mw


def share_connection(storage: Storage) -> None:
    """charge + discharge <= the hour's grid connection."""
    dimension = str(storage.charge.dims[1])
    units = storage.units
    both_ways = has_role(units, VEHICLES) & units.hourly("p_max_pu").any(axis=0)
    if both_ways.any():
        names = units.names[both_ways].rename(dimension)
        storage.charge.model.add_constraints(
            (storage.charge + storage.discharge).isel({dimension: both_ways})
            <= labelled(connection_mw(units)[:, both_ways], storage.clock.index, names),
            name="ev_connection",
        )


def charge_immediately(storage: Storage) -> None:
    """Nothing is left to choose, so charge and level are fixed."""
    is_fleet = has_role(storage.units, VEHICLES)
    fixed = charging_at_once(storage.units.keep(is_fleet), storage.clock)
    for variable, values in zip((storage.charge, storage.level), fixed, strict=True):
        lower, upper = variable.lower.astype(float), variable.upper.astype(float)
        lower.values[:, is_fleet] = upper.values[:, is_fleet] = values
        variable.update(lower=lower, upper=upper)
