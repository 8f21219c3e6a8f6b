"""The LP of stage 2: the buyers alone at given prices, or dispatched together with the grid."""

from dataclasses import dataclass, replace
from functools import cached_property

import linopy
import numpy as np

from wattsweep.models.cfe.formulation import rules
from wattsweep.models.cfe.formulation.buyers import Buyers
from wattsweep.models.cfe.formulation.capital_costs import (
    capital_cost,
    capital_costs,
    with_capital_costs_of,
)
from wattsweep.models.cfe.formulation.targets import require_targets
from wattsweep.models.cfe.parameters.conditions import Explore
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.lp.linear import (
    Linear,
    added_up,
)
from wattsweep.models.lp.linopy_parts import (
    minimise,
    require,
)
from wattsweep.models.lp.rows import with_rows
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Network
from wattsweep.models.solver.problem import Problem, new_lp


@dataclass
class MarketLp:
    """Built once. Only its targets and the buyers' capital costs change from solve to solve."""

    lp: linopy.Model
    buyers: Buyers
    grid: System | None
    cost: Linear

    @cached_property
    def _without_targets(self) -> Problem:
        return Problem.from_linopy(self.lp)

    def problem(self, target: Array, grid_cfe: Array, emission_weight: Array) -> Problem:
        targets = require_targets(self.buyers, target, grid_cfe, emission_weight)
        return with_rows(self._without_targets, targets)

    def take_capital_costs(self, candidates: Network) -> None:
        """Of candidates that are the same as its own in all else."""
        portfolio, problem = self.buyers.portfolio, self._without_targets
        portfolio.network = with_capital_costs_of(portfolio.network, candidates)
        cost = problem.cost.copy()
        for capacity, annual_cost in capital_costs(portfolio):
            columns = problem.columns[capacity.name].values
            cost[columns] = np.where(capacity.can_grow, annual_cost, 0.0)
        self._without_targets = replace(problem, cost=cost)

    @property
    def limits(self) -> dict[str, str]:
        return ({} if self.grid is None else self.grid.limits) | limits_of(self.buyers.case)

    def push(self, explore: Explore, budget: float) -> None:
        push(self.buyers, self.cost, explore, budget)


def build_lp(
    case: Case, shortfall_penalty: float | None, grid: Network | None, price: Array | None
) -> MarketLp:
    """Give either `grid` or `price`."""
    lp = new_lp()
    buyers = Buyers(lp, case)
    rules.keep_rules(buyers)
    costs = [capital_cost(buyers.portfolio), buyers.operating_cost(price, shortfall_penalty)]
    system = None
    if grid is not None:
        system = System(lp, grid, also_emitted_t=buyers.portfolio.emissions_t())
        buses = system.network.buses
        demand_mw = system.network.demand_mw() * case.load_left(buses)
        system.add_balance([buyers.injection(buses)], demand_mw)
        costs.append(system.cost)
    cost = added_up(costs)
    minimise(cost)
    rules.share_potentials(buyers, system)
    return MarketLp(lp, buyers, system, cost)


def push(buyers: Buyers, cost: Linear, explore: Explore, budget: float) -> None:
    """Before any solve: minimise or maximise a technology, subject to  cost <= budget."""
    require("budget", cost <= budget)
    sign = 1.0 if explore.direction == "least" else -1.0
    minimise(sign * buyers.built_mw(explore.technology))


def limits_of(case: Case, when: str = "") -> dict[str, str]:
    """The rows that a user could relax, in the words that explain an infeasible scenario."""
    who = "{buyer}" + when.replace("{", "(").replace("}", ")")
    has_periods = any(terms.target_period for terms in case.buyers.values())
    whose = f"({who}, {{period}})" if has_periods else f"({who})"
    year = ", {year}" if len(case.years.names) > 1 else ""
    limits = {
        "hourly_target": f"the MWh of non-clean energy that the target allows {whose}",
        "annual_target": f"the MWh of clean output that the target asks for {whose}",
        "emissions_target": f"the weighted MWh of output that the target asks for {whose}",
        "excess_limit": f"the MWh that may be sold ({who}{year})",
    }
    if (case.demand_mw > case.connection_mw).any():
        limits["buyer_balance"] = f"the load behind connection_mw ({who}) at {{snapshot}}"
    return limits
