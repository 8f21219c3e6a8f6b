"""The LP of stage 2: the buyers alone at given prices, or dispatched together with the grid."""

from dataclasses import dataclass

import linopy

from wattsweep.models.cfe.formulation import rules
from wattsweep.models.cfe.formulation.buyers import Buyers
from wattsweep.models.cfe.formulation.targets import (
    TARGETS,
    require_annual_match,
    require_emissions_match,
    require_hourly_cfe,
)
from wattsweep.models.cfe.parameters import Explore
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.network.formulation.expressions import added_up, total
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Network
from wattsweep.models.solver.problem import new_lp


@dataclass(frozen=True)
class MarketLp:
    """Built once. Only its targets change from solve to solve."""

    lp: linopy.Model
    buyers: Buyers
    grid: System | None
    cost: linopy.LinearExpression

    def set_targets(self, target: Array, grid_cfe: Array, emission_weight: Array) -> None:
        """A second call replaces the first, so the LP does not grow from round to round."""
        for name in TARGETS:
            if name in self.lp.constraints:
                self.lp.remove_constraints(name)
        if self.buyers.match_hourly.any():
            require_hourly_cfe(self.buyers, target, grid_cfe)
        if self.buyers.match_annually.any():
            require_annual_match(self.buyers, target)
        if self.buyers.match_emissions.any():
            require_emissions_match(self.buyers, target, emission_weight)

    @property
    def limits(self) -> dict[str, str]:
        """The rows that a user could relax, in the words that explain an infeasible scenario."""
        has_periods = any(terms.target_period for terms in self.buyers.case.buyers.values())
        whose = "({buyer}, {period})" if has_periods else "({buyer})"
        return ({} if self.grid is None else self.grid.limits) | {
            "hourly_target": f"the MWh of non-clean energy that the target allows {whose}",
            "annual_target": f"the MWh of clean output that the target asks for {whose}",
            "emissions_target": f"the weighted MWh of output that the target asks for {whose}",
            "excess_limit": "the MWh that may be sold ({buyer})",
        }

    def push(self, explore: Explore, budget: float) -> None:
        """Minimise or maximise a technology's capacity, subject to  cost <= budget."""
        self.lp.add_constraints(self.cost <= budget, name="budget")
        sign = 1.0 if explore.direction == "least" else -1.0
        self.lp.add_objective(sign * self.buyers.built_mw(explore.technology), overwrite=True)


def build_lp(
    case: Case, shortfall_penalty: float | None, grid: Network | None, price: Array | None
) -> MarketLp:
    """Give either `grid` or `price`."""
    lp = new_lp()
    buyers = Buyers(lp, case)
    rules.balance_each_hour(buyers)
    rules.limit_blend_sales(buyers)
    rules.limit_excess(buyers, case.each("excess_limit"))
    rules.keep_daily_load(buyers)
    rules.charge_from_own_plant(buyers)

    costs = [buyers.portfolio.cost, total(lp.variables["shortfall"], shortfall_penalty or 0)]
    system = None if grid is None else System(lp, grid)
    if system is not None:
        buses = system.network.buses
        demand_mw = system.network.demand_mw() * case.load_left(buses)
        system.add_balance([buyers.injection(buses)], demand_mw)
        costs.append(system.cost)
    elif price is not None:
        costs.append(buyers.trade_cost(price))
    cost = added_up(costs)
    lp.add_objective(cost)
    rules.share_potentials(buyers)
    return MarketLp(lp, buyers, system, cost)
