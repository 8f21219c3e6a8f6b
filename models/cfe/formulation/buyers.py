"""The buyers' variables, and the terms of their equations by snapshot and buyer."""

from collections.abc import Iterator
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from wattsweep.models.cfe.prepare.candidates import called
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.periods import Periods
from wattsweep.models.network.formulation.linear import (
    Linear,
    added_up,
)
from wattsweep.models.network.formulation.linopy_parts import (
    add_variable,
)
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Network, Units, least_capacity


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

        hourly = (self.snapshots, self.names)
        movable = case.demand_mw * case.each("flexible_share")
        self.imports = add_variable(lp, "import", 0.0, np.inf, *hourly)
        clean_excess = add_variable(lp, "excess", 0.0, np.where(may_sell, np.inf, 0.0), *hourly)
        self.blend_excess = add_variable(
            lp, "blend_excess", 0.0, np.inf, self.snapshots, blends.names
        )
        self.shift = add_variable(lp, "shift", -movable, movable, *hourly)
        most_short = np.where(periods.apply & case.is_soft, np.inf, 0.0)
        self.shortfall = add_variable(lp, "shortfall", 0.0, most_short, periods.names, self.names)
        self.demand = Linear.fixed(lp, case.demand_mw, *hourly)

        clean = generators.units["clean"]
        self.clean_output = generators.by("bus", self.names, clean)
        self.fossil_output = generators.by("bus", self.names, ~clean)
        self.charge = storage.by(storage.charge, "bus", self.names)
        self.discharge = storage.by(storage.discharge, "bus", self.names)
        self.excess = clean_excess + self._of_blends(self.blend_excess)
        self.fossil_excess = self._of_blends(self.blend_excess * blends.fossil_share)

    @property
    def blend_output(self) -> Linear:
        """Snapshots by blends."""
        return self.portfolio.generators.by("blend", self.blends.names)

    def yearly(self, power: Linear) -> Linear:
        """MWh, years by buyers."""
        return _energy(power, self.case.years, "year")

    def per_period(self, power: Linear) -> Linear:
        """MWh, the targets' periods by buyers."""
        return _energy(power, self.case.periods, "period")

    def daily(self, power: Linear) -> Linear:
        """MWh, days by buyers."""
        return _energy(power, self.case.every("day"), "day")

    def trade_cost(self, price: Array) -> Linear:
        """sum_t w_t price_t (import_t - excess_t), over all buyers."""
        money = (self.imports - self.excess) * (price * self.case.clock.cost_weight_h[:, None])
        return money.total()

    def injection(self, buses: pd.Index) -> Linear:
        """excess - import, snapshots by the grid's buses."""
        connections, hours = self.case.connections, np.arange(len(self.snapshots))[:, None]
        assert connections is not None
        to_bus = hours * len(buses) + buses.get_indexer(connections.buses)
        from_buyer = hours * len(self.names) + connections.buyer_of
        shares = sparse.coo_array(
            (connections.share.ravel(), (to_bus.ravel(), from_buyer.ravel())),
            (len(hours) * len(buses), len(hours) * len(self.names)),
        )
        return (self.excess - self.imports).mapped(shares, self.snapshots, buses)

    def built_mw(self, technology: str) -> Linear:
        """Of a technology or carrier. A store whose discharger is free counts by its charger."""
        terms = [added * called(units, technology) for units, added in self.capacities().values()]
        if (charger := (storage := self.portfolio.storage).charger) is not None:
            is_free = np.isinf(storage.power.existing)
            terms.append(charger.added * (called(storage.units, technology) & is_free))
        return added_up(each.total() for each in terms)

    def capacities(self) -> dict[str, tuple[Units, Linear]]:
        """The candidates and the MW that are built of each, by component."""
        network = self.portfolio.network
        return {
            "generators": (network.generators, self.portfolio.generators.capacity.added),
            "storage_units": (network.storage_units, self.portfolio.storage.power.added),
        }

    def shared_potentials(self, grid: System | None) -> Iterator[tuple[str, Linear, float]]:
        """Each technology that several may build: its name, what they add, and the room for it."""
        for component, (units, added) in self.capacities().items():
            limited = units.table[np.isfinite(units["potential_mw"])]
            for technology, rows in limited.groupby("technology"):
                built = [(added * (units["technology"] == technology)).total()]
                if grid is not None and rows["shares_with_grid"].iloc[0]:
                    built += _beyond_least(grid, component, str(technology))
                if len(rows) > 1 or len(built) > 1:
                    most = max(rows["potential_mw"].iloc[0], rows["p_nom_min"].sum())
                    yield f"{technology} ({component})", added_up(built), most

    def _of_blends(self, power: Linear) -> Linear:
        return power.by(self.blends.buyer_of, self.names)


def _energy(power: Linear, periods: Periods, name: str) -> Linear:
    energy = power * periods.weight_h[:, None]
    return energy.summed_into(periods.cell_of, periods.names.rename(name), power.axes[1])


def _beyond_least(grid: System, component: str, technology: str) -> list[Linear]:
    """The MW that the grid has of a unit above the least that it must have, if it may have more."""
    units = getattr(grid.network, component)
    if not (is_it := (units.names == technology) & units.extendable).any():
        return []
    capacity = grid.capacities[component]
    spare = capacity.existing[is_it] - least_capacity(units)[is_it]
    return [(capacity.added * is_it).total() + spare.sum()]
