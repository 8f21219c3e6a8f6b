"""The minimum renewable share."""

from wattsweep.models.lp.linopy_parts import require
from wattsweep.models.network.network import Array
from wattsweep.models.res_share.formulation.yearly_energy import YearlyEnergy

SHARE_LIMITS = {
    "share_at_bus": "the renewable energy asked for at {bus}",
    "share_of_system": "the renewable energy asked for",
}


def share_constraint(scope: str) -> str:
    return "share_of_system" if scope == "system" else "share_at_bus"


def require_renewable_share(name: str, year: YearlyEnergy, share: Array, theta: Array) -> None:
    """R >= share * D + theta * L,  summed over the buses of each region.

        R = renewable output + reservoirs' discharge + prosumers' (PV - charge + discharge)
        D = load + driving + what links turn into heat, hydrogen and the like
        L = storage's (charge - discharge) + vehicles' (charge - discharge - driving)
            + under complete coverage, what links between electricity buses lose

    What a reservoir gives back of its pumping is in L, as storage's discharge, and not in R.
    With theta below 1, burning a curtailed MWh in storage adds 1 to R and only theta to the right.
    """
    renewable = year.renewable_output + year.reservoir_discharge + year.prosumer_supply
    demand = year.conversion + year.load + year.driving
    losses = year.storage_net_charge + year.vehicle_net_charge - year.driving + year.link_loss
    required = share * demand + theta * losses
    require(name, year.by_region(renewable - required) >= 0)
