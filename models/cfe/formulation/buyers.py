"""The buyers' variables, and the terms of their equations by snapshot and buyer."""

from collections.abc import Iterator
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
from linopy.constraints import ConstraintBase
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.cfe.formulation.linear import Linear
from wattsweep.models.cfe.prepare.candidates import called
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.periods import Periods
from wattsweep.models.network.formulation.expressions import added_up, labelled, total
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

    def __init__(self, lp: linopy.Model, case: Case) -> None:
        self.lp, self.case = lp, case
        self.names, self.snapshots = case.names, case.clock.index
        self.portfolio = System(lp, case.candidates, prefix="portfolio_")
        self.blends = blends = Blends.of(self.portfolio.network)
        generators, storage = self.portfolio.generators, self.portfolio.storage

        matching, periods = case.each("matching"), case.periods
        self.match_hourly = periods.apply & (matching == "hourly")
        self.match_annually = periods.apply & (matching == "annual")
        self.match_emissions = periods.apply & (matching == "emissions")
        self.score_counts_losses = case.each("score") == "consumption"
        self.are_flexible = case.each("flexible_share") > 0
        # With nothing to sell, buying and selling at once would only blur the answer.
        may_sell = (case.each("excess_limit") > 0) & (matching != "none")
        self.can_sell = may_sell | np.isin(np.arange(len(self.names)), blends.buyer_of)
        has_storage = self.names.isin(storage.units["bus"])
        self.charge_from_own_plant = (matching == "hourly") & ~case.each("grid_charging")
        self.charge_from_own_plant &= has_storage

        def variable(
            name: str, lower: Array | float, upper: Array | float, *axes: pd.Index
        ) -> Linear:
            least, most = (labelled(bound, *axes) for bound in (lower, upper))
            return Linear.of(lp.add_variables(least, most, name=name))

        hourly = (self.snapshots, self.names)
        movable = case.demand_mw * case.each("flexible_share")
        self.imports = variable("import", 0.0, np.inf, *hourly)
        clean_excess = variable("excess", 0.0, np.where(may_sell, np.inf, 0.0), *hourly)
        self.blend_excess = variable("blend_excess", 0.0, np.inf, self.snapshots, blends.names)
        self.shift = variable("shift", -movable, movable, *hourly)
        most_short = np.where(periods.apply & case.is_soft, np.inf, 0.0)
        self.shortfall = variable("shortfall", 0.0, most_short, periods.names, self.names)
        self.demand = Linear.fixed(lp, case.demand_mw, *hourly)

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

    def yearly(self, power: Linear) -> Linear:
        """MWh by buyer."""
        energy = power * self.case.clock.energy_weight_h[:, None]
        return energy.summed_into(np.arange(len(self.names)), self.names)

    def per_period(self, power: Linear) -> Linear:
        """MWh, the targets' periods by buyers."""
        energy, periods = power * self.case.clock.energy_weight_h[:, None], self.case.periods
        return energy.summed_into(periods.cell_of, periods.names, self.names)

    def daily(self, power: Linear) -> Linear:
        """MWh, days by buyers."""
        days = Periods.of(self.case.clock, ["day"] * len(self.names))
        energy = power * self.case.clock.energy_weight_h[:, None]
        return energy.summed_into(days.cell_of, days.names.rename("day"), self.names)

    def trade_cost(self, price: Array) -> linopy.LinearExpression:
        """sum_t w_t price_t (import_t - excess_t), over all buyers."""
        money = (self.imports - self.excess) * (price * self.case.clock.cost_weight_h[:, None])
        return money.summed_into(np.zeros(1, np.intp)).expression()

    def injection(self, buses: pd.Index) -> linopy.LinearExpression:
        """excess - import, snapshots by the grid's buses."""
        connections, hours = self.case.connections, np.arange(len(self.snapshots))[:, None]
        assert connections is not None
        to_bus = hours * len(buses) + buses.get_indexer(connections.buses)
        from_buyer = hours * len(self.names) + connections.buyer_of
        shares = sparse.coo_array(
            (connections.share.ravel(), (to_bus.ravel(), from_buyer.ravel())),
            (len(hours) * len(buses), len(hours) * len(self.names)),
        )
        return (self.excess - self.imports).mapped(shares, self.snapshots, buses).expression()

    def built_mw(self, technology: str) -> linopy.LinearExpression:
        """Of a technology or carrier. A store whose discharger is free counts by its charger."""
        terms = [
            total(added, called(units, technology)) for units, added in self.capacities().values()
        ]
        if (charger := (storage := self.portfolio.storage).charger) is not None:
            is_free = np.isinf(storage.power.existing)
            terms.append(total(charger.added, called(storage.units, technology) & is_free))
        return added_up(terms)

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
        """Add the rows of the buyers that `of` marks, or of the periods and buyers."""
        if of.any():
            axes = (self.case.periods.names, self.names)[-of.ndim :]
            self.lp.add_constraints(rows, name=name, mask=labelled(of, *axes))

    def _of_blends(self, power: Linear) -> Linear:
        cell_of = np.arange(len(self.snapshots))[:, None] * len(self.names) + self.blends.buyer_of
        return power.summed_into(cell_of, self.snapshots, self.names)
