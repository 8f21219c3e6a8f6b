"""Vehicle fleets as storage units of the network, with driving as a negative inflow."""

import numpy as np

from wattsweep.models.errors import Problems
from wattsweep.models.network.network import Array, Clock, Mask, Network, Units
from wattsweep.models.res_share.parameters import ResShareParameters
from wattsweep.models.res_share.prepare.roles import VEHICLES, has_role, with_units
from wattsweep.models.res_share.reader.modules import ModuleData

_ROUNDING = 1e-9


def with_fleets(network: Network, fleets: ModuleData, params: ResShareParameters) -> Network:
    """A fleet's capacity is its largest grid connection in the window."""
    takes_part = (fleets.series["connection"] + fleets.series["driving"]).any(axis=0)
    fleets = fleets.keep(np.asarray(takes_part)).overridden(v2g_share=params.v2g_share)
    vehicles = fleets["vehicles"] * params.vehicle_factor
    peak_mw = fleets.series["connection"].max(axis=0)
    peak_mw = np.where(peak_mw > 0, peak_mw, 1.0)  # such a fleet is refused below
    connected = fleets.series["connection"] / peak_mw
    network = with_units(
        network,
        "storage_units",
        fleets.rows.index,
        bus=fleets["bus"],
        place=fleets["place"],
        owner="",
        role=VEHICLES,
        carrier="ev",
        clean=True,
        annual_cost=0.0,
        p_nom=vehicles * peak_mw,
        max_hours=fleets["battery_mwh_per_vehicle"] / peak_mw,
        p_min_pu=-connected,
        p_max_pu=connected * fleets["v2g_share"] * (params.ev_charging == "smart"),
        inflow=-vehicles * fleets.series["driving"],
        marginal_cost=fleets["v2g_cost_eur_per_mwh"],
        efficiency_store=fleets["efficiency_charge"],
        efficiency_dispatch=fleets["efficiency_discharge"],
        cyclic_state_of_charge=True,
    )
    storage = network.storage_units
    _refuse_stranded(storage.keep(has_role(storage, VEHICLES)), network.clock)
    return network


def charging_at_once(fleets: Units, clock: Clock) -> tuple[Array, Array]:
    """Charge and level of fleets that take all that their connection gives until they are full.

    What is missing from full is  m_t = max(0, m_(t-1) + drain_t).  The period is run twice from
    full, so that the second run starts where it ends.
    """
    hours = clock.duration_h[:, None]
    drained = np.tile(_drain_mwh(fleets, clock), (2, 1)).cumsum(axis=0)
    missing = drained - np.minimum.accumulate(drained.clip(max=0))
    missing = missing[len(clock) :]
    gained = np.roll(missing, 1, axis=0) - missing - hours * fleets.hourly("inflow")
    charge = gained / hours / fleets["efficiency_store"]
    return charge.clip(0, connection_mw(fleets)), fleets["p_nom"] * fleets["max_hours"] - missing


def connection_mw(fleets: Units) -> Array:
    return -fleets.hourly("p_min_pu") * fleets["p_nom"]


def feeds_back(storage: Units) -> Mask:
    return has_role(storage, VEHICLES) & storage.hourly("p_max_pu").any(axis=0)


def _drain_mwh(fleets: Units, clock: Clock) -> Array:
    """Driving, less the most that charging can put back."""
    most = connection_mw(fleets) * fleets["efficiency_store"]
    return clock.duration_h[:, None] * (-fleets.hourly("inflow") - most)


def _refuse_stranded(fleets: Units, clock: Clock) -> None:
    """No way of charging keeps a battery fuller than charging at once."""
    _, level = charging_at_once(fleets, clock)
    rounding = _ROUNDING * fleets["p_nom"] * fleets["max_hours"]
    short = _drain_mwh(fleets, clock).sum(axis=0) > rounding
    empty = level < -rounding
    problems = Problems()
    for at, (name, place) in enumerate(fleets.table["place"].items()):
        if short[at]:
            problems.add(
                f"{place}: in these hours {name} drives more than its grid connection can charge. "
                "Raise the connection, lower the driving, or widen the window."
            )
        elif empty[:, at].any():
            problems.add(
                f"{place}: {name} runs empty at {clock.stamps[empty[:, at].argmax()]}, however it "
                "charges. Raise battery_mwh_per_vehicle or the connection, or lower the driving."
            )
    problems.raise_any()
