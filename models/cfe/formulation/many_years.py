"""The LP of one portfolio for many years: each stage of a plan is operated in each future.

The futures of a stage share its capacity variables, and nothing else but a target on average. So
the matrix is a chain of hours for each year, within a thin border, which our solver likes.
Costs are those of a levelised year: present values over the weight of all stages.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wattsweep.models.cfe.formulation import rules
from wattsweep.models.cfe.formulation.buyers import Buyers
from wattsweep.models.cfe.formulation.capital_costs import capital_costs, cost_of
from wattsweep.models.cfe.formulation.lp import limits_of
from wattsweep.models.cfe.formulation.targets import require_targets
from wattsweep.models.cfe.prepare.averages import Averaging
from wattsweep.models.cfe.prepare.candidates import available_mwh
from wattsweep.models.cfe.prepare.vintages import Horizon
from wattsweep.models.cfe.prepare.years import Stage
from wattsweep.models.lp.linear import Linear, Relation, added_up
from wattsweep.models.lp.linopy_parts import minimise, require
from wattsweep.models.lp.risk import add_tail_cost
from wattsweep.models.lp.rows import Rows, with_rows
from wattsweep.models.network.formulation.capacity import Capacity
from wattsweep.models.network.network import Array
from wattsweep.models.solver.problem import Problem, new_lp


@dataclass(frozen=True)
class Size:
    """One kind of capacity, such as the storage's energy, in each stage."""

    part: str
    held: Sequence[Capacity]
    added: Sequence[Linear]


class ManyYearsLp:
    """`operated` is stages by futures. Choose an objective, and then call `into_problem` once."""

    def __init__(self, horizon: Horizon, shortfall_penalty: float | None) -> None:
        self.lp, self.horizon, self._penalty = new_lp(), horizon, shortfall_penalty
        self.operated = [
            [
                Buyers(self.lp, year.case, year_prefix(s, f), sized_as=stage_prefix(s))
                for f, year in enumerate(stage.years)
            ]
            for s, stage in enumerate(horizon.stages)
        ]
        for in_stage in self.operated:
            rules.share_potentials(in_stage[0], None)
            for buyers in in_stage:
                rules.keep_rules(buyers)
        kinds = zip(*(capital_costs(each[0].portfolio) for each in self.operated), strict=True)
        self.sizes = [
            _size(horizon, "storage_units" if number else "generators", [held for held, _ in kind])
            for number, kind in enumerate(kinds)
        ]
        if not horizon.is_fixed:
            self._limit_additions()

    def _limit_additions(self) -> None:
        """0 <= added_s <= what stage s may add.  The first stage's limits are bounds."""
        for number, size in enumerate(self.sizes):
            most = self.horizon.vintages[size.part].most_added_mw
            if number > 1:  # a store's energy and its charger come with its power
                most = np.where(most > 0, np.inf, 0.0)
            for stage in range(len(size.added))[number <= 1 :]:
                added, held = size.added[stage], size.held[stage]
                is_limited = held.can_grow & np.isfinite(most[stage])
                if stage and held.can_grow.any():
                    require(f"{held.name}_stays", added >= 0.0, where=held.can_grow)
                if is_limited.any():
                    within = added <= np.where(is_limited, most[stage], 0.0)
                    require(f"{held.name}_most", within, where=is_limited)

    @property
    def costs(self) -> Linear:
        """By future:  K_f = sum_s share_s (operating cost_sf + sum_v added_v cost_vsf)."""
        futures = pd.RangeIndex(len(self.horizon.chances), name="future")
        costs = (
            (share * self._cost(stage, future)).summed_into(future, futures)
            for stage, share in enumerate(self.horizon.shares)
            for future in futures
        )
        return added_up(costs)

    def _cost(self, stage: int, future: int) -> Linear:
        """Each vintage is paid on the terms of its own stage, a strike on this year's output."""
        year, buyers = self.horizon.stages[stage].years[future], self.operated[stage][future]
        costs = [buyers.operating_cost(year.market["price"], self._penalty)]
        for vintage in range(stage + 1):
            signed = self.operated[vintage][future].portfolio
            terms = capital_costs(signed, available_mwh(year.case.candidates))
            for size, (held, cost) in zip(self.sizes, terms, strict=True):
                serves = self.horizon.vintages[size.part].serves[stage, vintage]
                costs.append(cost_of(held, size.added[vintage] * serves, cost))
        return added_up(costs)

    @property
    def mean_cost(self) -> Linear:
        return (self.costs * self.horizon.chances).total()

    def minimise_with_risk(self, weight: float, level: float) -> None:
        """(1 - weight) * mean cost + weight * the mean cost of the dearest futures."""
        costs = [(1 - weight) * self.mean_cost]
        if weight:
            # In money the tail's few variables would be huge, beside costs per MWh.
            unit = float(self.operated[0][0].case.clock.cost_weight_h.sum())
            tail = add_tail_cost(self.costs * (1 / unit), self.horizon.chances, level)
            costs.append(weight * unit * tail)
        minimise(added_up(costs))

    def into_problem(self, aims: Sequence[Sequence[Array]], on_average: bool) -> Problem:
        """With targets at `aims`, stages by futures. The solver gets the memory of the rows."""
        problem = Problem.from_linopy(self.lp)
        self.lp.remove_constraints(list(self.lp.constraints))
        minimise(Linear.fixed(self.lp, 0.0))
        return with_rows(problem, self._targets(aims, on_average))

    def _targets(self, aims: Sequence[Sequence[Array]], on_average: bool) -> list[Rows]:
        all_rows = []
        for s, (stage, operated) in enumerate(zip(self.horizon.stages, self.operated, strict=True)):
            by_future = [
                require_targets(buyers, aim, year.market["grid_cfe"], year.case.emission_weight)
                for year, buyers, aim in zip(stage.years, operated, aims[s], strict=True)
            ]
            if on_average:
                all_rows += _named(stage_prefix(s), _on_average(stage, by_future))
                continue
            for buyers, rows in zip(operated, by_future, strict=True):
                all_rows += _named(buyers.prefix, rows)
        return all_rows

    @property
    def limits(self) -> dict[str, str]:
        limits: dict[str, str] = {}
        for s, (stage, operated) in enumerate(zip(self.horizon.stages, self.operated, strict=True)):
            first = stage.years[0]
            whens = {stage_prefix(s): stage.when(replace(first.future, name=None)) + ", on average"}
            years = zip(operated, stage.years, strict=True)
            whens |= {buyers.prefix: stage.when(year.future) for buyers, year in years}
            for prefix, when in whens.items():
                limits |= {prefix + row: text for row, text in limits_of(first.case, when).items()}
        return limits


def stage_prefix(stage: int) -> str:
    return f"stage{stage}_"


def year_prefix(stage: int, future: int) -> str:
    return f"{stage_prefix(stage)}future{future}_"


def _size(horizon: Horizon, part: str, held: list[Capacity]) -> Size:
    """What a stage adds is what it holds, less the earlier vintages that still serve:

    added_s = held_s - sum_(v < s) serves_sv added_v
    """
    serves = horizon.vintages[part].serves
    added: list[Linear] = []
    for stage, capacity in enumerate(held):
        standing = (-each * serves[stage, vintage] for vintage, each in enumerate(added))
        added.append(added_up([capacity.added, *standing]))
    return Size(part, held, added)


def _on_average(stage: Stage, by_future: list[list[Rows]]) -> list[Rows]:
    """sum_f chance_f (a future's own row)."""
    averaging, buyers = Averaging.of(stage), stage.years[0].case.names
    pooled = []
    for alike in zip(*by_future, strict=True):
        parts = (
            (rows.relation.difference * weight).summed_into(
                period_of[:, None] * len(buyers) + np.arange(len(buyers)), averaging.periods, buyers
            )
            for rows, period_of, weight in zip(
                alike, averaging.period_of, averaging.weight, strict=True
            )
        )
        wanted = averaging.summed([rows.wanted for rows in alike]) > 0
        pooled.append(
            Rows(alike[0].name, Relation(added_up(parts), alike[0].relation.sign), wanted)
        )
    return pooled


def _named(prefix: str, targets: list[Rows]) -> list[Rows]:
    return [replace(rows, name=prefix + rows.name) for rows in targets]
