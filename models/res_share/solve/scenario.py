"""Solves one scenario."""

import pandas as pd

from wattsweep.models.network.formulation.system import System
from wattsweep.models.res_share.formulation.lp import LIMITS, build_lp
from wattsweep.models.res_share.formulation.renewable_share import SHARE_LIMITS, share_constraint
from wattsweep.models.res_share.formulation.reserves import Reserves
from wattsweep.models.res_share.prepare.case import Case
from wattsweep.models.res_share.solve.storage_cycling import Schedule, without_idle_cycling
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError


def solve_case(case: Case, solver: Solver) -> tuple[System, Reserves | None, Solution, Schedule]:
    system, reserves = build_lp(case)
    try:
        solution = solver.solve(system.lp, system.limits | LIMITS)
    except NoOptimumError as error:
        raise _in_plain_words(error, case) from None
    return system, reserves, *without_idle_cycling(system, reserves, solution, solver)


def _in_plain_words(error: NoOptimumError, case: Case) -> NoOptimumError:
    """Lead with the shares that cannot be reached, if that is why there is no optimum."""
    electric, is_system = case.network.electric, case.params.scope == "system"
    demand = case.demand_mwh[electric]
    sums = pd.DataFrame({"demand": demand, "asked": demand * case.shares[electric]})
    description = SHARE_LIMITS[share_constraint(case.params.scope)]
    targets = {
        description.format(bus=region): (
            "over the system" if is_system else f"at {region}",
            asked / demand_mwh if demand_mwh > 0 else case.params.share,
            demand_mwh,
        )
        for region, demand_mwh, asked in sums.groupby(case.region_of.to_numpy()).sum().itertuples()
    }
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
    sentences.append(
        "Lower the share, or let more renewable plant be built (p_nom_extendable, p_nom_max) or "
        "run (e_sum_max)."
    )
    return NoOptimumError(error.status, " ".join([*sentences, error.message]), error.conflicts)
