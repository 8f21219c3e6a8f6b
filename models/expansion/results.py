"""Reads metrics and tables off a solved plan."""

import calendar

import numpy as np
import pandas as pd

from wattsweep.models.expansion.parameters import ExpansionParameters
from wattsweep.models.expansion.prepare import Case, share_phase_in
from wattsweep.models.expansion.reader import Array
from wattsweep.models.interface import Metric, Result
from wattsweep.models.solver.solution import Solution
from wattsweep.models.tidy import labels, ratio, tidy


def result_of(case: Case, solution: Solution, unconstrained: Result | None) -> Result:
    return _Plan(case, solution).result(case.params, unconstrained)


class _Plan:
    """A solution's arrays, by technology and year, or by year."""

    def __init__(self, case: Case, solution: Solution) -> None:
        self.case, self.system, self.solution = case, case.system, solution
        system = self.system
        self.hours = np.array([24 * (365 + calendar.isleap(y)) for y in system.years.tolist()])
        self.added = np.maximum(solution.value("new").values, 0.0)
        self.capacity = np.maximum(solution.value("capacity").values, 0.0)
        idle = solution.value("idle").values if case.allow_idle else 0.0
        self.running = (self.capacity - idle).clip(0, self.capacity)
        self.generation = system.output_per_mw[:, None] * self.running
        self.emissions = system.emissions_t_per_mw_year[:, None] * self.running
        self.demand_dual = solution.dual("demand").values + 0.0
        self.emission_saving = 0.0 - solution.dual("emission_limit").values
        self.costs = {
            "investment_cost": case.capex_per_mw * self.added,
            "fixed_om_cost": system.fixed_om_per_mw_year * self.capacity,
            "fuel_cost": case.fuel_cost_per_mw_year * self.running,
            "carbon_cost": case.carbon_cost_per_mw_year * self.running,
            "salvage_value": case.salvage_per_mw * self.added,
        }
        once = ("investment_cost", "salvage_value")
        self.discounted = {
            name: cost * (case.discount if name in once else case.weight)
            for name, cost in self.costs.items()
        }

    def result(self, params: ExpansionParameters, unconstrained: Result | None) -> Result:
        against = self._against(params, unconstrained) if unconstrained else {}
        return Result(self._totals() | self._slopes(params) | against, self._tables())

    def _totals(self) -> dict[str, Metric]:
        case, cost = self.case, self.solution.objective
        final, clean = self.generation[:, -1], self.system.emissions_t_per_mw_year <= 0
        return {
            "cost": cost,
            **{name: float(part.sum()) for name, part in self.discounted.items()},
            "cost_per_mwh": ratio(cost, case.weight @ (case.demand_avg_mw * self.hours)),
            "emissions_t": float(self.emissions.sum(axis=0) @ case.period_years),
            "final_emissions_t": float(self.emissions[:, -1].sum()),
            "added_mw": float(self.added.sum()),
            "final_capacity_mw": float(self.capacity[:, -1].sum()),
            "final_clean_share": ratio(final[clean].sum(), final.sum()),
            "max_emission_price_per_t": float((self.emission_saving / case.weight).max()),
        }

    def _slopes(self, params: ExpansionParameters) -> dict[str, Metric]:
        if params.emission_share is not None:
            return {}  # The limits then move with demand, which no dual of this problem sees.
        limit = np.nan_to_num(self.system.emission_limit_t, posinf=0)
        return {
            "cost_slope_demand_factor": float(self.demand_dual @ self.system.demand_avg_mw),
            "cost_slope_emission_limit_factor": 0.0 - float(self.emission_saving @ limit),
        }

    def _against(self, params: ExpansionParameters, unconstrained: Result) -> dict[str, Metric]:
        free_t = unconstrained.tables["years"]["emissions_t"].to_numpy()
        extra_cost = self.solution.objective - float(unconstrained.metrics["cost"] or 0)
        avoided_t = self.case.weight @ (free_t - self.emissions.sum(axis=0))
        abates = avoided_t > 1e-7 * (self.case.weight @ abs(free_t))
        per_share_t = params.emission_limit_factor * share_phase_in(params, self.system) * free_t
        return {
            "extra_cost": extra_cost,
            "abatement_cost_per_t": float(extra_cost / avoided_t) if abates else None,
            "cost_slope_emission_share": 0.0 - float(self.emission_saving @ per_share_t),
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        case, system, solution = self.case, self.system, self.solution
        axes = [{"technology": labels(system.technologies)}, {"year": system.years}]
        before = np.column_stack([system.existing_mw, self.capacity[:, :-1]])
        retired = before + self.added - self.capacity
        limit_dual = solution.dual("growth_limit").values + solution.dual("max_capacity").values
        discounted = sum(self.discounted.values()) - 2 * self.discounted["salvage_value"]
        years = {
            "year": system.years,
            "period_years": case.period_years,
            "demand_avg_mw": case.demand_avg_mw,
            "generation_avg_mw": self.generation.sum(axis=0),
            "emissions_t": self.emissions.sum(axis=0),
            "emission_limit_t": _null_if_free(case.emission_limit_t),
            "carbon_price_per_t": case.carbon_price_per_t,
            "discounted_cost": discounted.sum(axis=0),
            "demand_price_per_mwh": self.demand_dual / (case.weight * self.hours),
            "emission_price_per_t": self.emission_saving / case.weight,
        }
        return {
            "capacity": tidy(
                axes,
                capacity_mw=self.capacity,
                existing_mw=case.existing_mw,
                idle_mw=self.capacity - self.running,
                added_mw=self.added,
                retired_mw=np.where(retired > 1e-9 * (1 + before), retired, 0.0),
                limit_mw=_null_if_free(np.minimum(case.growth_limit_mw, system.max_capacity_mw)),
                limit_price_per_mw_year=0.0 - limit_dual / case.weight,
            ),
            "generation": tidy(
                axes,
                generation_avg_mw=self.generation,
                generation_mwh=self.generation * self.hours,
                emissions_t=self.emissions,
            ),
            "costs": tidy(axes, **self.costs, discounted_cost=discounted),
            "years": pd.DataFrame(years),
        }


def _null_if_free(limit: Array) -> Array:
    return np.where(np.isfinite(limit), limit, np.nan)
