"""The buyers' variables, and the terms of their equations by snapshot and buyer."""

from collections.abc import Iterator
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
from linopy.constraints import ConstraintBase
from numpy.typing import NDArray

from wattsweep.models.cfe.formulation.linear import Linear
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.network.formulation.expressions import labelled, total
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Mask, Network, Units


@dataclass(frozen=True)
class Blends:
    """The co-fired and CCS plants among the candidates."""

    names: pd.Index
    buyer_of: NDArray[np.intp]
    fossil_share: Array
    emissions_t_per_mwh: Array

    @classmethod
    def of(cls, candidates: Network) -> "Blends":
        units = candidates.generators
        names = pd.Index(np.unique(units["blend"][units["blend"] != ""]), name="blend")
        member = units["blend"][:, None] == names.to_numpy()
        share = member * units["blend_share"][:, None]
        return cls(
            names,
            candidates.buses.get_indexer(units["bus"][member.argmax(axis=0)] if len(names) else []),
            ~units["clean"] @ share,
            units.hourly("emissions_t_per_mwh") @ share,
        )


class Buyers:
    """Every term is in MW, snapshots by buyers, so that the constraints need no index work.

    What a blend sells leaves in the proportion of its output, so it has a variable of its own.
    """

    def __init__(self, lp: linopy.Model, case: Case, soft_target: bool) -> None:
        self.lp, self.case = lp, case
        self.names, self.snapshots = case.candidates.buses, case.clock.index
        self.portfolio = System(lp, case.candidates, prefix="portfolio_")
        self.blends = blends = Blends.of(self.portfolio.network)
        generators, storage = self.portfolio.generators, self.portfolio.storage

        self.match_hourly = case.each("matching") == "hourly"
        self.match_annually = case.each("matching") == "annual"
        self.are_flexible = case.each("flexible_share") > 0
        # With nothing to sell, buying and selling at once would only blur the answer.
        may_sell = (case.each("excess_limit") > 0) & (case.each("matching") != "none")
        self.can_sell = may_sell | np.isin(np.arange(len(self.names)), blends.buyer_of)
        has_storage = self.names.isin(storage.units["bus"])
        self.charge_from_own_plant = self.match_hourly & has_storage & ~case.each("grid_charging")

        def variable(
            name: str, lower: Array | float, upper: Array | float, *axes: pd.Index
        ) -> Linear:
            bounds = (labelled(bound, *axes) for bound in (lower, upper))
            return Linear.of(lp.add_variables(*bounds, name=name))

        hourly = (self.snapshots, self.names)
        movable = case.demand_mw * case.each("flexible_share")
        self.demand = case.demand_mw
        self.imports = variable("import", 0.0, np.inf, *hourly)
        clean_excess = variable("excess", 0.0, np.where(may_sell, np.inf, 0.0), *hourly)
        self.blend_excess = variable("blend_excess", 0.0, np.inf, self.snapshots, blends.names)
        self.shift = variable("shift", -movable, movable, *hourly)
        self.shortfall = variable("shortfall", 0.0, np.inf if soft_target else 0.0, self.names)

        clean = generators.units["clean"]
        self.clean_output = Linear.of(generators.by("bus", self.names, clean))
        self.fossil_output = Linear.of(generators.by("bus", self.names, ~clean))
        self.charge = Linear.of(storage.by(storage.charge, "bus", self.names))
        self.discharge = Linear.of(storage.by(storage.discharge, "bus", self.names))
        self.excess = clean_excess + self._of_blends(self.blend_excess)
        self.fossil_excess = self._of_blends(self.blend_excess * blends.fossil_share)

    @property
    def blend_output(self) -> Linear:
        """Snapshots by blends."""
        return Linear.of(self.portfolio.generators.by("blend", self.blends.names))

    @property
    def yearly_demand(self) -> Array:
        return self.case.clock.energy_weight_h @ self.demand

    def yearly(self, power: Linear) -> Linear:
        """MWh by buyer."""
        energy = power * self.case.clock.energy_weight_h[:, None]
        return energy.summed_into(np.arange(len(self.names)), self.names)

    def daily(self, power: Linear) -> Linear:
        """MWh, days by buyers."""
        stamps, start_h = self.case.clock.stamps, self.case.clock.start_h
        day = stamps.normalize().asi8 if isinstance(stamps, pd.DatetimeIndex) else start_h // 24
        days, day_of = np.unique(day, return_inverse=True)
        energy = power * self.case.clock.energy_weight_h[:, None]
        cell_of = day_of[:, None] * len(self.names) + np.arange(len(self.names))
        return energy.summed_into(cell_of, pd.Index(days, name="day"), self.names)

    def trade_cost(self, price: Array) -> linopy.LinearExpression:
        """sum_t w_t price_t (import_t - excess_t), over all buyers."""
        money = (self.imports - self.excess) * (price * self.case.clock.cost_weight_h[:, None])
        return money.summed_into(np.zeros(1, np.intp)).expression()

    def injection(self, buses: pd.Index) -> linopy.LinearExpression:
        """excess - import, snapshots by the grid's buses."""
        bus_of = buses.get_indexer(self.case.regions)
        return self._by_group(self.excess - self.imports, bus_of, buses).expression()

    def capacities(self) -> dict[str, tuple[Units, linopy.Variable]]:
        """The candidates and the MW that are built of each, by component."""
        network = self.portfolio.network
        return {
            "generators": (network.generators, self.portfolio.generators.capacity.added),
            "storage_units": (network.storage_units, self.portfolio.storage.power.added),
        }

    def shared_potentials(self) -> Iterator[tuple[str, linopy.LinearExpression, float]]:
        """Each technology that several buyers may build: its name, their MW, and its potential."""
        for component, (units, added) in self.capacities().items():
            limited = units.table[np.isfinite(units["potential_mw"])]
            for technology, rows in limited.groupby("technology"):
                if len(rows) > 1:
                    most = max(rows["potential_mw"].iloc[0], rows["p_nom_min"].sum())
                    built = total(added, units["technology"] == technology)
                    yield f"{technology} ({component})", built, most

    def require(self, rows: ConstraintBase, name: str, of: Mask) -> None:
        """Add the rows of the buyers that `of` marks."""
        if of.any():
            self.lp.add_constraints(rows, name=name, mask=labelled(of, self.names))

    def _of_blends(self, power: Linear) -> Linear:
        return self._by_group(power, self.blends.buyer_of, self.names)

    def _by_group(self, power: Linear, group_of: NDArray[np.intp], groups: pd.Index) -> Linear:
        cell_of = np.arange(len(self.snapshots))[:, None] * len(groups) + group_of
        return power.summed_into(cell_of, self.snapshots, groups)
