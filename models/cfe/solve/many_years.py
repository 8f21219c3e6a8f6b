"""Solves a scenario with futures or a plan."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.formulation.lp import push
from wattsweep.models.cfe.formulation.many_years import ManyYearsLp, stage_prefix, year_prefix
from wattsweep.models.cfe.parameters import REPLAY_PENALTY, CfeParameters
from wattsweep.models.cfe.prepare.averages import Averaging
from wattsweep.models.cfe.prepare.candidates import PARTS
from wattsweep.models.cfe.prepare.from_steps import budget_around
from wattsweep.models.cfe.prepare.vintages import Horizon
from wattsweep.models.cfe.prepare.years import Stage, Year
from wattsweep.models.cfe.solve.buyer_hours import BuyerHours, buyer_hours_of
from wattsweep.models.cfe.solve.grid_cfe_iteration import LEAST_MARGIN
from wattsweep.models.cfe.solve.market import (
    Cleared,
    aim_of,
    cost_slope,
    stored_hours,
    target_duals,
)
from wattsweep.models.cfe.solve.one_portfolio import BuildOut, build_outs, with_one_portfolio
from wattsweep.models.cfe.solve.scenario import Accounts, naming_potentials
from wattsweep.models.interface import Result
from wattsweep.models.lp.linopy_parts import minimise
from wattsweep.models.network.network import Array
from wattsweep.models.notes import warn
from wattsweep.models.solver.solution import Solution
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError, Status

_FAINT = 0.1
"""A future whose cost has less than this share of an even weight is dispatched once more."""
_HEADROOM = 1e-7


@dataclass(frozen=True)
class SolvedYears:
    horizon: Horizon
    accounts: Sequence[Sequence[Accounts]]
    """Stages by futures."""
    built: Mapping[str, BuildOut]


def solve_years(
    horizon: Horizon, params: CfeParameters, design: Result | None, solver: Solver
) -> SolvedYears:
    if params.replay is not None and design is not None:
        return _replayed(horizon, _portfolios_in(design, horizon), params, solver)
    with naming_potentials(horizon.stages[-1].years[0].case):
        return _Solve(horizon, params, solver, design).meeting_targets()


def _replayed(
    horizon: Horizon, portfolios: Sequence[pd.DataFrame], params: CfeParameters, solver: Solver
) -> SolvedYears:
    """Each year comes as near to the target as each stage's portfolio allows."""
    update = {"shortfall_penalty": params.shortfall_penalty or REPLAY_PENALTY, "risk_weight": 0.0}
    params = params.model_copy(update=update | {"target_holds": "in_every_future"})
    return _Solve(horizon.with_portfolios(portfolios), params, solver).meeting_targets()


def single_years(
    horizon: Horizon, params: CfeParameters, solver: Solver
) -> Iterator[tuple[str, SolvedYears]]:
    """The portfolio that each future alone would call for, run through all of them."""
    plain = {"risk_weight": 0.0, "target_holds": "in_every_future", "explore": None}
    params = params.model_copy(update=plain)
    for number, year in enumerate(horizon.stages[0].years):
        try:
            alone = _Solve(horizon.only(number), params, solver).meeting_targets()
            portfolios = [_sizes(accounts[0].cleared.hours) for accounts in alone.accounts]
            yield str(year.future.name), _replayed(horizon, portfolios, params, solver)
        except NoOptimumError as end:
            if end.status != Status.INFEASIBLE:
                raise
            warn(
                f"No portfolio for {year.future.name} alone meets its target and supplies the load "
                "in all futures, so cfe_single_years leaves it out."
            )


def _sizes(hours: BuyerHours) -> pd.DataFrame:
    portfolio = hours.portfolio
    storage = {"energy_mwh": portfolio.storage_mwh, "charge_mw": portfolio.charge_mw}
    frames = (
        getattr(portfolio.network, part)
        .table.filter(["bus", "technology"])
        .assign(component=part, capacity_mw=portfolio.capacities()[part], **more)
        for part, more in zip(PARTS, ({}, storage), strict=True)
    )
    return pd.concat(frames, ignore_index=True).rename(columns={"bus": "buyer"})


def miss_on_average(stage: Stage, solved: Sequence[BuyerHours]) -> tuple[Array, Array]:
    """By how much the futures' sums miss the target, and of how many MWh it is a share.

    Both are common periods by buyers. The first is negative where the target is passed.
    """
    averaging, bases, lacking = Averaging.of(stage), [], []
    for year, hours in zip(stage.years, solved, strict=True):
        bases.append(base := hours.target_base())
        match = np.where(base > 0, hours.match(year.market["grid_cfe"]), 0.0)
        lacking.append((year.case.each("target") - match) * base)
    base = averaging.summed(bases)
    return np.divide(averaging.summed(lacking), base, np.zeros_like(base), where=base > 0), base


def _portfolios_in(design: Result, horizon: Horizon) -> list[pd.DataFrame]:
    if horizon.stages[0].first_year is None:
        return [design.tables["capacity"]]
    plan = design.tables["plan"]
    return [plan[plan["stage"] == stage.first_year] for stage in horizon.stages]


class _Solve:
    def __init__(
        self, horizon: Horizon, params: CfeParameters, solver: Solver, design: Result | None = None
    ) -> None:
        self.horizon, self.params, self.solver, self.design = horizon, params, solver, design
        self.on_average = params.target_holds == "on_average"

    def meeting_targets(self) -> SolvedYears:
        """Solves again with a margin in the rare case that a hard target is still missed."""
        solved = self._solved(0.0)
        if miss := self._largest_miss(solved):
            with suppress(NoOptimumError):  # the target is the very most that can be reached
                return self._solved(2 * miss + LEAST_MARGIN)
        return solved

    def _largest_miss(self, solved: SolvedYears) -> float:
        misses = [np.zeros(1)]
        for stage, accounts in zip(self.horizon.stages, solved.accounts, strict=True):
            hours = [each.cleared.hours for each in accounts]
            if hours[0].case.is_soft:
                return 0.0
            in_each = (each.cleared.hours.miss(each.grid_cfe) for each in accounts)
            found = [miss_on_average(stage, hours)[0]] if self.on_average else in_each
            misses += [miss * ~hours[0].case.is_complete for miss in found]
        return float(max(miss.max() for miss in misses))

    def _solved(self, margin: float) -> SolvedYears:
        stages, params = self.horizon.stages, self.params
        aims = [[aim_of(year.case, margin) for year in stage.years] for stage in stages]
        model = ManyYearsLp(self.horizon, params.shortfall_penalty)
        if params.explore is not None and self.design is not None:
            budget = budget_around(self.design, params)
            push(model.operated[0][0], model.mean_cost, params.explore, budget)
        else:
            model.minimise_with_risk(params.risk_weight, params.risk_level)
        solution = self.solver.solve(model.into_problem(aims, self.on_average), model.limits)
        hours = _hours(model, solution)
        promised = [self._promised(*each) for each in zip(stages, hours, strict=True)]
        if self._has_faint_future():
            hours = self._dispatched_again(solution, hours, aims)
        stored = list(map(_stored, stages, hours, aims, promised))
        built = build_outs(self.horizon, stored)
        accounts = [
            [
                self._accounts(with_one_portfolio(stored, built, s, f), s, f, solution)
                for f in range(len(stage.years))
            ]
            for s, stage in enumerate(stages)
        ]
        return SolvedYears(self.horizon, accounts, built)

    def _promised(self, stage: Stage, solved: list[BuyerHours]) -> Sequence[Array | None]:
        """On average, each future owes what it reached, and its part of what all have missed."""
        if not self.on_average:
            return [None] * len(solved)
        miss, promised = miss_on_average(stage, solved)[0], []
        for year, hours, period_of in zip(
            stage.years, solved, Averaging.of(stage).period_of, strict=True
        ):
            due = hours.match(year.market["grid_cfe"]) + miss[period_of]
            is_its_own = np.isfinite(due) & ~year.case.is_complete
            promised.append(np.where(is_its_own, due, year.case.each("target")))
        return promised

    def _has_faint_future(self) -> bool:
        chances = self.horizon.chances
        faintest = (1 - self.params.risk_weight) * chances.min() * len(chances)
        return faintest < _FAINT and self.params.explore is None

    def _dispatched_again(
        self, solution: Solution, solved: list[list[BuyerHours]], aims: list[list[Array]]
    ) -> list[list[BuyerHours]]:
        """A future that hardly counts is left with any dispatch. This gives each its cheapest."""
        if self.on_average:
            stages = zip(self.horizon.stages, solved, strict=True)
            aims = [list(map(_reached, stage.years, hours)) for stage, hours in stages]
        model = ManyYearsLp(replace(self.horizon, is_fixed=True), self.params.shortfall_penalty)
        minimise(model.costs.total())
        problem = model.into_problem(aims, on_average=False)
        lower, upper = problem.lower.copy(), problem.upper.copy()
        for held in (held for size in model.sizes for held in size.held):
            at = problem.columns[held.name].values
            size = solution.value(held.name).values.clip(lower[at], upper[at])
            lower[at] = upper[at] = size * (1 + _HEADROOM)
        return _hours(model, self.solver.solve(replace(problem, lower=lower, upper=upper)))

    def _accounts(self, hours: BuyerHours, s: int, f: int, solution: Solution) -> Accounts:
        stage = self.horizon.stages[s]
        year, duals = stage.years[f], target_duals(solution, year_prefix(s, f))
        if self.on_average and np.ndim(pooled := target_duals(solution, stage_prefix(s))):
            averaging = Averaging.of(stage)
            duals = np.asarray(pooled)[averaging.period_of[f]] * averaging.weight[f]
        slope = cost_slope(hours, duals) / (self.horizon.shares[s] * year.future.chance)
        market = year.market
        cleared = Cleared(hours, market["grid_cfe"], market["price"], slope)
        emissions = market.get("grid_emissions")
        return Accounts(cleared, market["grid_cfe"], year.traced.get("grid_cfe"), emissions)


def _hours(model: ManyYearsLp, solution: Solution) -> list[list[BuyerHours]]:
    return [
        [buyer_hours_of(buyers.case, buyers, solution) for buyers in in_stage]
        for in_stage in model.operated
    ]


def _stored(
    stage: Stage, solved: list[BuyerHours], aims: list[Array], promised: Sequence[Array | None]
) -> list[BuyerHours]:
    return [
        stored_hours(hours, aim if due is None else due, year.market["grid_cfe"], due)
        for year, hours, aim, due in zip(stage.years, solved, aims, promised, strict=True)
    ]


def _reached(year: Year, hours: BuyerHours) -> Array:
    match = hours.match(year.market["grid_cfe"])
    return np.where(np.isfinite(match), match, year.case.each("target"))
