"""The minimum renewable share."""

import linopy
import xarray as xr

from wattsweep.models.res_share.formulation.yearly_energy import YearlyEnergy

SHARE_LIMITS = {
    "share_at_bus": "the renewable energy asked for at {bus}",
    "share_of_system": "the renewable energy asked for",
}


def require_renewable_share(
    lp: linopy.Model, year: YearlyEnergy, share: xr.DataArray, theta: xr.DataArray, pooled: bool
) -> None:
    """R >= share * D + theta * L,  in each region or, if `pooled`, summed over all.

        R = renewable output + reservoirs' discharge + prosumers' (PV - charge + discharge)
        D = load + driving
        L = storage's (charge - discharge) + vehicles' (charge - discharge - driving)

    With theta below 1, burning a curtailed MWh in storage adds 1 to R and only theta to the right.
    """
    renewable = year.renewable_output + year.reservoir_discharge + year.prosumer_supply
    demand = year.load + year.driving
    losses = year.storage_net_charge + year.vehicle_net_charge - year.driving
    required = share * demand + theta * losses
    if pooled:
        lp.add_constraints(renewable.sum() >= required.sum(), name="share_of_system")
    else:
        lp.add_constraints(renewable >= required, name="share_at_bus")
