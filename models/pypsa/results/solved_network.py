"""A solved network as arrays, by snapshot and unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from numpy.typing import NDArray

from wattsweep.models.pypsa.prepare.components import CAPACITY, carriers_of, looked_up

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Period:
    """An investment period, or else all the snapshots."""

    year: int | None
    within: NDArray[np.bool_]
    cost_weight: float = 1.0
    years: float = 1.0


class SolvedNetwork:
    def __init__(
        self, n: pypsa.Network, snapshots: pd.Index, lacks_emissions: NDArray[np.bool_]
    ) -> None:
        self.n, self.snapshots = n, snapshots
        self.lacks_emissions = lacks_emissions
        """By generator."""
        weights = n.snapshot_weightings.loc[snapshots]
        self.cost_hours: Array = weights["objective"].to_numpy(float)
        self.hours: Array = weights["generators"].to_numpy(float)
        self.periods = [Period(None, np.ones(len(snapshots), bool))]
        if n._multi_invest and isinstance(snapshots, pd.MultiIndex):
            years, weight = snapshots.get_level_values(0), n.investment_period_weightings
            self.periods = [
                Period(
                    year,
                    np.asarray(years == year),
                    weight["objective"][year],
                    weight["years"][year],
                )
                for year in years.unique()
            ]
        self.buses = Units(self, "Bus")
        self.loads = Units(self, "Load")
        in_use = {each.name for each in n.components.values() if len(each.static)}
        self.plant = [Units(self, name) for name in CAPACITY if name in in_use]

    def by_period(self, values: Array, hours: Array) -> Array:
        """Sums [snapshot, unit] to [period, unit]."""
        return np.array([hours[each.within] @ values[each.within] for each in self.periods])


class Units:
    """One component. In a stochastic network each unit is there once for each scenario."""

    def __init__(self, solved: SolvedNetwork, component: str) -> None:
        self.solved, self.component = solved, component
        self.table = solved.n.components[component]
        self.static: pd.DataFrame = self.table.static

    def __getitem__(self, attribute: str) -> Array:
        """By unit. 0 where the component has no such attribute."""
        if attribute not in self.static:
            return np.zeros(len(self.static))
        return self.static[attribute].to_numpy(float)

    def hourly(self, attribute: str) -> Array:
        """By snapshot and unit, be the attribute static, a series or a result."""
        values = np.tile(self[attribute], (len(self.solved.snapshots), 1))
        series = self.table.dynamic.get(attribute)
        if series is not None and not series.empty:
            at = self.static.index.get_indexer(series.columns)
            given = series.reindex(self.solved.snapshots).to_numpy(float)
            values[:, at[at >= 0]] = given[:, at >= 0]
        return np.nan_to_num(values, copy=False)

    def varies(self, attribute: str) -> NDArray[np.bool_]:
        series = self.table.dynamic.get(attribute)
        return np.asarray(self.static.index.isin(() if series is None else series.columns))

    def of_bus(self, attribute: str, port: str) -> NDArray[Any]:
        return looked_up(self.solved.buses.static[attribute], self.static, self.static[port])

    @cached_property
    def carriers(self) -> NDArray[Any]:
        return carriers_of(self.solved.n, self.component)

    @cached_property
    def probability(self) -> Array:
        n = self.solved.n
        if not n.has_scenarios:
            return np.ones(len(self.static))
        scenarios = self.static.index.get_level_values(0)
        return n.scenario_weightings["weight"].reindex(scenarios).to_numpy(float)

    @cached_property
    def active(self) -> NDArray[np.bool_]:
        """By period and unit."""
        in_use = self["active"] != 0
        built, retired = self["build_year"], self["build_year"] + self["lifetime"]
        has_lifetime = "lifetime" in self.static
        return np.array(
            [
                in_use & (built <= each.year) & (each.year < retired)
                if each.year is not None and has_lifetime
                else in_use
                for each in self.solved.periods
            ]
        )

    @cached_property
    def feed_in(self) -> dict[str, Array]:
        """For each bus column, what the units give to that bus, by snapshot and unit."""
        if "bus" in self.static:
            return {"bus": self.hourly("p") * self["sign"]}
        ports = [name for name in self.static if name[:3] == "bus" and name[3:].isdigit()]
        return {port: -self.hourly(f"p{port[3:]}") for port in ports}
