"""Builds and solves one scenario."""

from wattsweep.models.interface import Result
from wattsweep.models.network.formulation.system import BALANCE_LIMIT, System
from wattsweep.models.res_share.formulation import renewable_share as policy
from wattsweep.models.res_share.formulation.prosumers import SELF_GENERATION_LIMIT, add_prosumers
from wattsweep.models.res_share.formulation.reserves import RESERVE_LIMIT, Reserves, add_reserves
from wattsweep.models.res_share.formulation.vehicles import charge_immediately, share_connection
from wattsweep.models.res_share.prepare.case import Case
from wattsweep.models.res_share.results.tables import result_of
from wattsweep.models.res_share.solve.storage_cycling import without_idle_cycling
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError

_LIMITS = BALANCE_LIMIT | policy.POLICY_LIMITS | RESERVE_LIMIT | SELF_GENERATION_LIMIT


def solve_case(case: Case, solver: Solver) -> Result:
    system, reserves = build(case)
    try:
        solution = solver.solve(system.lp, _LIMITS)
    except NoOptimumError as error:
        raise policy.in_plain_words(error, case) from None
    solution, schedule = without_idle_cycling(system, reserves, solution, solver)
    return result_of(case, system, reserves, solution, schedule)


def build(case: Case) -> tuple[System, Reserves | None]:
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
    if params.ev:
        (share_connection if params.ev_charging == "smart" else charge_immediately)(system.storage)
    policy.require_share(system, case, reserves)
    if params.co2_cap_t is not None:
        policy.cap_emissions(system, params.co2_cap_t)
    system.lp.add_objective(system.cost)
    return system, reserves
