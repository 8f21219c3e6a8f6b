"""The whole linear problem of a scenario."""

from wattsweep.models.lp.linopy_parts import minimise
from wattsweep.models.network.formulation.system import System
from wattsweep.models.res_share.formulation.emission_cap import EMISSION_LIMIT, cap_emissions
from wattsweep.models.res_share.formulation.prosumers import SELF_GENERATION_LIMIT, add_prosumers
from wattsweep.models.res_share.formulation.renewable_share import (
    SHARE_LIMITS,
    require_renewable_share,
    share_constraint,
)
from wattsweep.models.res_share.formulation.reserves import RESERVE_LIMIT, Reserves, add_reserves
from wattsweep.models.res_share.formulation.vehicles import charge_immediately, share_connection
from wattsweep.models.res_share.formulation.yearly_energy import yearly_energy
from wattsweep.models.res_share.prepare.case import Case
from wattsweep.models.res_share.prepare.vehicles import feeds_back
from wattsweep.models.solver.problem import new_lp

LIMITS = SHARE_LIMITS | EMISSION_LIMIT | RESERVE_LIMIT | SELF_GENERATION_LIMIT
"""The constraints that may be named as the reason why there is no optimum."""


def build_lp(case: Case) -> tuple[System, Reserves | None]:
    params, network = case.params, case.network
    apart_by: tuple[str, ...] = ("role", "owner")
    if case.products is not None:
        # A ramp limits the reserves of each unit by that unit's own output.
        ramps = network.generators.table["reserve_ramp_per_min"].notna()
        network = network.with_each(
            lambda _, units: units.assign(alone=units.names.where(ramps, "")), ["generators"]
        )
        apart_by += ("alone",)
    system = System(new_lp(), network, apart_by)

    reserves, called = None, []
    if case.products is not None:
        reserves = add_reserves(system, case.products, params.reserve_factor)
        called = [offers.fed_into(network.buses, -1.0) for offers in reserves.offers]
    system.add_balance(called)  # the balance holds for scheduled flows
    if case.prosumers is not None:
        add_prosumers(system, case.prosumers)
    if params.ev and params.ev_charging == "immediate":
        charge_immediately(system.storage)
    elif params.ev and feeds_back(system.storage.units).any():
        share_connection(system.storage)
    electric, year = network.electric, yearly_energy(system, case, reserves)
    share, theta = case.shares[electric], case.theta[electric]
    require_renewable_share(share_constraint(params.scope), year, share, theta)
    if params.co2_cap_t is not None:
        cap_emissions(system, params.co2_cap_t)
    minimise(system.cost)
    return system, reserves
