"""The buyers' variables, and the terms of their equations by snapshot and buyer."""

from collections.abc import Iterator
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from wattsweep.models.cfe.prepare.candidates import called
from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.cfe.prepare.periods import Periods
from wattsweep.models.lp.linear import (
    Linear,
    Relation,
    added_up,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
    add_variable,
    require,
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
    `prefix` lets one LP hold several years, and those with one `sized_as` run one portfolio.
    """

    def __init__(
        self, lp: linopy.Model, case: Case, prefix: str = "", sized_as: str | None = None
    ) -> None:
        self.lp, self.case, self.prefix = lp, case, prefix
        self.names, self.snapshots = case.names, case.clock.index
        self.portfolio = System(
            lp, case.candidates, prefix=f"{prefix}portfolio_", sized_as=sized_as
        )
        self.blends = blends = Blends.of(self.portfolio.network)
        generators, storage = self.portfolio.generators, self.portfolio.storage

        matching, periods = case.each("matching"), case.periods
        self.match_hourly = periods.apply & (matching == "hourly")
        self.match_annually = periods.apply & (matching == "annual")
        self.match_emissions = periods.apply & (matching == "emissions")
        self.score_counts_losses = case.each("score") == "consumption"
        self.are_flexible = case.each("flexible_share") > 0
        # With nothing to sell, buying and selling at once would only blur the answer.
        has_storage = self.names.isin(storage.units["bus"])
        has_plant = self.names.isin(generators.units["bus"]) | has_storage
        may_sell = (case.each("excess_limit") > 0) & has_plant
        self.can_sell = may_sell | np.isin(np.arange(len(self.names)), blends.buyer_of)
        self.charge_from_own_plant = (matching == "hourly") & ~case.each("grid_charging")
        self.charge_from_own_plant &= has_storage

        hourly = (self.snapshots, self.names)
        self.imports = self._add("import", 0.0, case.connection_mw, *hourly)
        most_sold = np.where(may_sell, case.connection_mw, 0.0)
        self.clean_excess = self._add("excess", 0.0, most_sold, *hourly)
        self.blend_excess = self._add("blend_excess", 0.0, np.inf, self.snapshots, blends.names)
        self.shortfall = Linear.fixed(lp, 0.0, periods.names, self.names)
        if case.is_soft:
            most_short = np.where(periods.apply, np.inf, 0.0)
            self.shortfall = self._add("shortfall", 0.0, most_short, periods.names, self.names)
        self.shift = self._add_moved_load("shift", case.each("flexible_share"))
        self.transfer = self._add_moved_load("transfer", case.transfer_share)
        own_load = Linear.fixed(lp, case.demand_mw, *hourly)
        self.demand = added_up([own_load, *filter(None, (self.shift, self.transfer))])
        """The load that is served: after any shift in time, and any transfer between buyers."""

        clean = generators.units["clean"]
        self.clean_output = generators.by("bus", self.names, clean)
        self.fossil_output = generators.by("bus", self.names, ~clean)
        self.charge = storage.by(storage.charge, "bus", self.names)
        self.discharge = storage.by(storage.discharge, "bus", self.names)
        self.excess = self.clean_excess + self._of_blends(self.blend_excess)
        self.fossil_excess = self._of_blends(self.blend_excess * blends.fossil_share)

    def _add(self, name: str, lower: ArrayLike, upper: ArrayLike, *axes: pd.Index) -> Variable:
        return add_variable(self.lp, self.prefix + name, lower, upper, *axes)

    def _add_moved_load(self, name: str, share: Array | float) -> Variable | None:
        most = self.case.demand_mw * share
        return self._add(name, -most, most, self.snapshots, self.names) if most.any() else None

    def require(self, name: str, relation: Relation, where: ArrayLike = True) -> None:
        require(self.prefix + name, relation, where)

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

    def operating_cost(self, price: Array | None, shortfall_penalty: float | None) -> Linear:
        """Of all buyers: all but what they pay for capacity. On a coupled grid, `price` is None."""
        portfolio, weight_h = self.portfolio, self.case.clock.cost_weight_h[:, None]
        costs = [portfolio.generators.running_cost, portfolio.storage.running_cost]
        costs.append((self.imports * (self.case.import_fee * weight_h)).total())
        if price is not None:
            costs.append(((self.imports - self.excess) * (price * weight_h)).total())
        return added_up([*costs, (shortfall_penalty or 0) * self.shortfall.total()])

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
            for (technology, market), rows in limited.groupby(["technology", "market"]):
                built = [(added * units.names.isin(rows.index)).total()]
                if grid is not None and rows["shares_with_grid"].iloc[0]:
                    built += _beyond_least(grid, component, str(technology))
                if len(rows) > 1 or len(built) > 1:
                    most = max(rows["potential_mw"].iloc[0], rows["p_nom_min"].sum())
                    yield f"{technology} ({component}, {market})", added_up(built), most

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
