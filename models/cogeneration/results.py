"""Reads metrics and tables off a solved plan."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wattsweep.models.cogeneration.prepare import Case
from wattsweep.models.cogeneration.reader.demand import HOURS, Array
from wattsweep.models.cogeneration.reader.utility import EQUIPMENT
from wattsweep.models.interface import Metric, Result
from wattsweep.models.solver.solution import Solution
from wattsweep.models.tidy import Axis, labels, ratio, tidy

_NOISE = 1e-7
"""An interior-point optimum leaves traces of unbuilt plant and of savings, at most this share."""


def result_of(case: Case, solution: Solution, no_cogeneration: Result | None) -> Result:
    return _Plan(case, solution).result(no_cogeneration)


class _Plan:
    """A solution's arrays. Their first axis is plant: central, then each subsector's equipment."""

    def __init__(self, case: Case, solution: Solution) -> None:
        self.case, self.solution, self.demand = case, solution, case.demand
        central, subsectors = case.utility.central, self.demand.subsectors
        repeats = [1] * len(central) + [len(subsectors)] * len(EQUIPMENT)
        self.technology = np.repeat([*central, *EQUIPMENT], repeats)
        self.subsector = [None] * len(central) + list(subsectors) * len(EQUIPMENT)
        self.is_central = ~np.isin(self.technology, EQUIPMENT)
        self.added, self.capacity, self.output = map(self._both, ("added", "capacity", "output"))
        self.output_mwh = self.output.sum(axis=-1) @ self.demand.days
        self.capacity_cost = case.capacity_cost.repeat(repeats, 0) * self.added.cumsum(axis=1)
        self.operating_cost = case.operating_cost.repeat(repeats, 0) * self.output_mwh
        cooling = self._of("electric_chiller", self.output)
        self.chiller_electric = cooling / case.params.electric_chiller_cop

    def result(self, baseline: Result | None) -> Result:
        """`baseline` is the run with no cogeneration; None where this is that run."""
        cost = self.solution.objective
        tables = {"capacity": self._capacity(), "years": self._years()}
        other = baseline or Result({"cost": cost}, tables)
        capacity, years = tables["capacity"], tables["years"]
        capacity["displaced_mw"] = _less(
            other.tables["capacity"]["capacity_mw"], capacity["capacity_mw"]
        )
        years["savings"] = _less(other.tables["years"]["cost"], years["cost"])
        years["displaced_central_mw"] = _less(
            other.tables["years"]["central_mw"], years["central_mw"]
        )

        cost_without = float(other.metrics["cost"] or 0)
        savings = float(_less(cost_without, cost))
        final_mwh = self.output_mwh[:, -1]
        cogenerated = self._of("cogenerator", final_mwh)
        absorbed = self._of("absorption_chiller", final_mwh)
        finals = ("displaced_central_mw", "central_mw", "cogenerator_mw")
        metrics: dict[str, Metric] = {
            "cost": cost,
            "capacity_cost": float(self.capacity_cost.sum(axis=0) @ self.case.discount),
            "operating_cost": float(self.operating_cost.sum(axis=0) @ self.case.discount),
            "cost_without_cogeneration": cost_without,
            "savings": savings,
            "savings_share": ratio(savings, cost_without),
            **{name: float(years[name].iloc[-1]) for name in finals},
            "storage_mwh": float(self._of("thermal_storage", self.capacity)[-1]),
            "cogeneration_share": ratio(
                cogenerated, cogenerated + final_mwh[self.is_central].sum()
            ),
            "absorption_share": ratio(absorbed, absorbed + self._of("electric_chiller", final_mwh)),
        }
        return Result(metrics, tables | {"costs": self._costs()} | self._by_day_type())

    def _both(self, quantity: str) -> Array:
        central = self.solution.value(f"central_{quantity}").values
        dispersed = self.solution.value(f"dispersed_{quantity}").values
        values = np.concatenate([central, *dispersed])
        return np.where(values > _NOISE * values.max(), values, 0.0)

    def _of(self, equipment: str, values: Array) -> Any:
        return values[self.technology == equipment].sum(axis=0)

    def _plant(self) -> Axis:
        return {"technology": labels(self.technology), "subsector": labels(self.subsector)}

    def _year(self) -> Axis:
        return {"year": np.array(self.demand.years)}

    def _capacity(self) -> pd.DataFrame:
        stores = (self.technology == "thermal_storage")[:, None]
        return tidy(
            [self._plant(), self._year()],
            capacity_mw=np.where(stores, np.nan, self.capacity),
            added_mw=np.where(stores, np.nan, self.added),
            capacity_mwh=np.where(stores, self.capacity, np.nan),
            added_mwh=np.where(stores, self.added, np.nan),
        )

    def _costs(self) -> pd.DataFrame:
        return tidy(
            [self._plant(), self._year()],
            output_mwh=self.output_mwh,
            capacity_cost=self.capacity_cost,
            operating_cost=self.operating_cost,
            discounted_cost=(self.capacity_cost + self.operating_cost) * self.case.discount,
        )

    def _years(self) -> pd.DataFrame:
        reserve_dual = self.solution.dual("reserve").sum(["day_type", "hour"]).values
        return tidy(
            [self._year()],
            cost=(self.capacity_cost + self.operating_cost).sum(axis=0),
            central_mw=self.capacity[self.is_central].sum(axis=0),
            cogenerator_mw=self._of("cogenerator", self.capacity),
            peak_load_mw=(self.demand.electric_mw + self.chiller_electric).max(axis=(1, 2)),
            reserve_price_per_mw_year=reserve_dual / self.case.discount,
        )

    def _by_day_type(self) -> dict[str, pd.DataFrame]:
        demand, solution = self.demand, self.solution
        day, hour = {"day_type": labels(demand.day_types)}, {"hour": np.arange(HOURS)}
        net_output = self.output.copy()
        net_output[self.technology == "thermal_storage"] -= solution.value("storage_in").values
        weight = np.outer(self.case.discount, np.where(demand.days > 0, demand.days, np.nan))
        power_dual = solution.dual("power").transpose("year", "day_type", "hour").values
        return {
            "dispatch": tidy([self._plant(), self._year(), day, hour], output_mw=net_output),
            "hourly": tidy(
                [self._year(), day | {"days": demand.days, "peak": demand.peak}, hour],
                electric_mw=demand.electric_mw,
                chiller_electric_mw=self.chiller_electric,
                heating_mw=demand.heating_mw.sum(axis=0),
                cooling_mw=demand.cooling_mw.sum(axis=0),
                power_price_per_mwh=power_dual / weight[..., None] + 0.0,
            ),
            "maintenance": tidy(
                [{"technology": labels(self.case.utility.central)}, self._year(), day],
                maintenance_mw=np.maximum(solution.value("maintenance").values, 0.0),
            ),
        }


def _less(without: ArrayLike, this: ArrayLike) -> Array:
    difference = np.subtract(np.asarray(without), np.asarray(this))
    return np.where(abs(difference) <= _NOISE * np.abs(without), 0.0, difference)
