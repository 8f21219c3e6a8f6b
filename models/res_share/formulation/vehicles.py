"""Electric vehicles: what a fleet must obey beyond being a storage unit."""

from wattsweep.models.lp.linopy_parts import require
from wattsweep.models.network.formulation.storage import Storage
from wattsweep.models.res_share.prepare.roles import VEHICLES, has_role
from wattsweep.models.res_share.prepare.vehicles import charging_at_once, connection_mw, feeds_back


def share_connection(storage: Storage) -> None:
    """charge + discharge <= the hour's grid connection."""
    within = storage.charge + storage.discharge <= connection_mw(storage.units)
    require("ev_connection", within, where=feeds_back(storage.units))


def charge_immediately(storage: Storage) -> None:
    """Nothing is left to choose, so charge and level are fixed."""
    is_fleet = has_role(storage.units, VEHICLES)
    fixed = charging_at_once(storage.units.keep(is_fleet), storage.clock)
    for variable, values in zip((storage.charge, storage.level), fixed, strict=True):
        variable.fix(is_fleet, values)
