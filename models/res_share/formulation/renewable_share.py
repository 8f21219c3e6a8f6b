"""The two policies: a minimum renewable share, and a cap on emissions."""

import numpy as np

from wattsweep.models.network.formulation.expressions import added_up, labelled
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, incidence
from wattsweep.models.res_share.formulation.reserves import Reserves
from wattsweep.models.res_share.prepare import roles
from wattsweep.models.res_share.prepare.case import Case
from wattsweep.models.res_share.prepare.roles import has_role
from wattsweep.models.solver.solution import Solution
from wattsweep.models.status import NoOptimumError

POLICY_LIMITS = {
    "share_at_bus": "the renewable energy asked for at {bus}",
    "share_of_system": "the renewable energy asked for",
    "co2_cap": "the CO2 cap",
}
_TRACE = 1e-7
"""Below this share of the mean cost, a price is an interior-point solver's way of saying 0."""


def require_share(system: System, case: Case, reserves: Reserves | None) -> None:
    """R >= share * D + theta * L,  at each bus or summed over all.

        R = renewable output + reservoirs' discharge + prosumers' (PV - charge + discharge)
        D = load + driving
        L = storage's (charge - discharge) + vehicles' (charge - discharge - driving)

    With theta below 1, burning a curtailed MWh in storage adds 1 to R and only theta to the right.
    """
    generators, storage, network = system.generators, system.storage, system.network
    buses, weight = network.buses, network.clock.energy_weight_h[:, None]
    theta = incidence(storage.units["bus"], buses) @ case.theta
    counted = has_role(generators.units, roles.RENEWABLE, roles.PROSUMER)
    per_net_discharge = theta * has_role(storage.units, roles.STORAGE, roles.VEHICLES)
    per_net_discharge += has_role(storage.units, roles.PROSUMER)
    per_discharge = per_net_discharge + has_role(storage.units, roles.RESERVOIR)
    terms = [
        generators.by("bus", buses, weight * counted),
        storage.by(storage.discharge, "bus", buses, weight * per_discharge),
        storage.by(storage.charge, "bus", buses, -weight * per_net_discharge),
    ]
    if reserves is not None and case.params.loss_basis == "scheduled":
        per_mw_fed = -weight * theta * has_role(storage.units, roles.STORAGE)
        terms += [
            each.fed_into(buses, per_mw_fed) for each in (reserves.discharge, reserves.charge)
        ]
    surplus = added_up(terms).sum("snapshot")
    asked = case.shares * case.demand_mwh - case.theta * (weight[:, 0] @ case.driving_mw)
    if case.params.scope == "bus":
        system.lp.add_constraints(surplus >= labelled(asked, buses), name="share_at_bus")
    else:
        system.lp.add_constraints(surplus.sum() >= asked.sum(), name="share_of_system")


def cap_emissions(system: System, cap_t: float) -> None:
    """sum output * emissions per MWh <= the cap."""
    generators = system.generators
    rates = generators.units.hourly("emissions_t_per_mwh")
    emissions = generators.total(system.network.clock.energy_weight_h[:, None] * rates)
    system.lp.add_constraints(emissions <= cap_t, name="co2_cap")


def share_prices(case: Case, solution: Solution) -> Array:
    """By bus, the cost of asking for one more MWh of R."""
    name = "share_at_bus" if case.params.scope == "bus" else "share_of_system"
    prices = np.broadcast_to(solution.dual(name).values, len(case.network.buses))
    is_trace = prices * case.demand_mwh.sum() < _TRACE * abs(solution.objective)
    return np.where(is_trace, 0.0, prices)


def in_plain_words(error: NoOptimumError, case: Case) -> NoOptimumError:
    """Lead with the shares that cannot be reached, if that is why there is no optimum."""
    buses, demand = case.network.buses, case.demand_mwh
    targets = {
        POLICY_LIMITS["share_at_bus"].format(bus=bus): (f"at {bus}", share, demand_mwh)
        for bus, share, demand_mwh in zip(buses, case.shares, demand, strict=True)
    }
    if demand.sum() > 0:
        mean = case.shares @ demand / demand.sum()
        targets[POLICY_LIMITS["share_of_system"]] = ("over the system", mean, demand.sum())
    sentences = []
    for conflict in error.conflicts:
        short_mwh = conflict.bound - conflict.relaxed_bound
        if conflict.description in targets and short_mwh > 0:
            where, share, demand_mwh = targets[conflict.description]
            part = f", or {100 * short_mwh / demand_mwh:.3g} % of demand" if demand_mwh > 0 else ""
            sentences.append(
                f"The potentials cannot reach a renewable share of {100 * share:.4g} % {where}: "
                f"they fall short by {short_mwh:,.0f} MWh a year{part}."
            )
    if not sentences:
        return error
    sentences.append("Lower the share, or raise p_nom_max or e_sum_max of renewable plant.")
    return NoOptimumError(error.status, " ".join([*sentences, error.message]), error.conflicts)
