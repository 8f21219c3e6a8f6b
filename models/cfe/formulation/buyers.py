"""The buyers' variables and constraints.

With load D, clean output G, the fossil part F of blends' output, charge C, discharge S, import I
and excess E, each buyer keeps  D + C - S = G + F - E + I  in every hour.
"""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy.constraints import ConstraintBase

from wattsweep.models.cfe.prepare.case import Case
from wattsweep.models.network.formulation.expressions import (
    added_up,
    labelled,
    sum_by,
    total,
    total_by,
)
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Mask, Network

LIMITS = {
    "hourly_target": "the MWh of non-clean energy that the target allows ({buyer})",
    "annual_target": "the MWh of clean output that the target asks for ({buyer})",
    "excess_limit": "the MWh that may be sold ({buyer})",
}


@dataclass(frozen=True)
class Blends:
    """The co-fired and CCS plants on offer."""

    names: pd.Index
    buyer_of: np.ndarray
    fossil_share: Array
    emissions_t_per_mwh: Array

    @classmethod
    def of(cls, offer: Network) -> "Blends":
        units = offer.generators
        names = pd.Index(np.unique(units["blend"][units["blend"] != ""]), name="blend")
        member = units["blend"][:, None] == names.to_numpy()
        share = member * units["blend_share"][:, None]
        return cls(
            names,
            offer.buses.get_indexer(units["bus"][member.argmax(axis=0)] if len(names) else []),
            ~units["clean"] @ share,
            units.hourly("emissions_t_per_mwh") @ share,
        )


class Procurement:
    """E is `excess` plus `blend_excess`, which leaves a blend in the proportion of its output."""

    def __init__(self, lp: linopy.Model, case: Case, soft_target: bool) -> None:
        self.lp, self.case = lp, case
        self.portfolio = System(lp, case.offer, prefix="portfolio_")
        self.blends = Blends.of(self.portfolio.network)
        self.buyers, self.snapshots = case.offer.buses, case.clock.index
        self.energy_weight = labelled(case.clock.energy_weight_h, self.snapshots)
        self.demand = self.hourly(case.demand_mw)
        self.yearly_demand = (self.demand * self.energy_weight).sum("snapshot")

        # With nothing to sell, buying and selling at once would only blur the answer.
        may_sell = (case.each("excess_limit") > 0) & (case.each("matching") != "none")
        most_sold = self.hourly(np.where(may_sell, np.inf, 0))
        self.imports = lp.add_variables(self.hourly(0), name="import")
        self.excess = lp.add_variables(0, most_sold, name="excess")
        none = labelled(0.0, self.snapshots, self.blends.names)
        self.blend_excess = lp.add_variables(none, name="blend_excess")
        movable = self.demand * labelled(case.each("flexible_share"), self.buyers)
        self.shift = lp.add_variables(-movable, movable, name="shift")
        most_short = labelled(np.inf if soft_target else 0.0, self.buyers)
        self.shortfall = lp.add_variables(0, most_short, name="shortfall")

        self.sales = self.excess + self._by_buyer(self.blend_excess, 1.0)
        self._balance()
        self._limit_excess(may_sell)
        self._keep_daily_load()
        self._charge_from_own_plant()

    def hourly(self, values: Array | float) -> xr.DataArray:
        return labelled(values, self.snapshots, self.buyers)

    def yearly(self, power: linopy.LinearExpression) -> linopy.LinearExpression:
        return (power * self.energy_weight).sum("snapshot")

    def trade_cost(self, price: Array) -> linopy.LinearExpression:
        """sum price * (I - E)."""
        money = price * self.case.clock.cost_weight_h[:, None]
        sold_blend = total(self.blend_excess, money[:, self.blends.buyer_of])
        return total(self.imports, money) - total(self.excess, money) - sold_blend

    def injection(self, buses: pd.Index) -> linopy.LinearExpression:
        """E - I  at each of the grid's buses."""
        bus_of = buses.get_indexer(self.case.regions)
        flows = (
            (self.imports, -1.0, bus_of),
            (self.excess, 1.0, bus_of),
            (self.blend_excess, 1.0, bus_of[self.blends.buyer_of]),
        )
        return added_up([sum_by(*flow, self.snapshots, buses) for flow in flows])

    def match(self, target: Array, grid_cfe: Array) -> None:
        """A second call replaces the first, so the LP does not grow from round to round."""
        for name in ("hourly_target", "annual_target"):
            if name in self.lp.constraints:
                self.lp.remove_constraints(name)
        matching = self.case.each("matching")
        if (matching == "hourly").any():
            self._match_hourly(target, grid_cfe, matching == "hourly")
        if (matching == "annual").any():
            self._match_annually(target, matching == "annual")

    def _match_hourly(self, target: Array, grid_cfe: Array, wanted: Mask) -> None:
        """sum (G - clean part of E + grid_cfe * I) >= target * sum (D + C - S).

        Taking the balance from it leaves a row with fewer terms, which caps what is not clean:
        sum ((1 - grid_cfe) * I + F - fossil part of E) <= (1 - target) * sum (D + C - S).
        """
        storage, weight = self.portfolio.storage, self.case.clock.energy_weight_h[:, None]
        generators, allowed = self.portfolio.generators, 1 - target
        fossil = weight * ~generators.units["clean"][generators.first]
        plant_of = self.buyers.get_indexer(generators.units["bus"][generators.first])
        store_of = self.buyers.get_indexer(storage.units["bus"])
        each = np.arange(len(self.buyers))
        not_clean = (
            (self.imports, weight * (1 - grid_cfe), each),
            (generators.flow, fossil, plant_of),
            (self.blend_excess, -weight * self.blends.fossil_share, self.blends.buyer_of),
            (storage.charge, -weight * allowed[store_of], store_of),
            (storage.discharge, weight * allowed[store_of], store_of),
            (self.shortfall, -1.0, each),
        )
        most = labelled(allowed, self.buyers) * self.yearly_demand
        self._constrain(total_by(not_clean, self.buyers) <= most, "hourly_target", wanted)

    def _match_annually(self, target: Array, wanted: Mask) -> None:
        """sum G >= target * sum D."""
        asked = labelled(target, self.buyers) * self.yearly_demand
        clean = self.yearly(self._clean_output()) + self.shortfall
        self._constrain(clean >= asked, "annual_target", wanted)

    def _balance(self) -> None:
        supply = self.portfolio.supply() + self.imports - self.sales - self.shift
        self.lp.add_constraints(supply == self.demand, name="buyer_balance")
        if len(self.blends.names):
            output = self.portfolio.generators.by("blend", self.blends.names)
            self.lp.add_constraints(self.blend_excess <= output, name="blend_excess_max")

    def _limit_excess(self, may_sell: Mask) -> None:
        """sum E <= excess_limit * sum D.

        Without the cap a buyer could pay for an oversized portfolio as a merchant generator.
        """
        limit = labelled(self.case.each("excess_limit"), self.buyers) * self.yearly_demand
        wanted = may_sell | np.isin(np.arange(len(self.buyers)), self.blends.buyer_of)
        self._constrain(self.yearly(self.sales) <= limit, "excess_limit", wanted)

    def _keep_daily_load(self) -> None:
        """Load that moves is made up within its day."""
        flexible = self.case.each("flexible_share") > 0
        if flexible.any():
            stamps, start_h = self.case.clock.stamps, self.case.clock.start_h
            day = stamps.normalize().asi8 if isinstance(stamps, pd.DatetimeIndex) else start_h // 24
            days = labelled(day, self.snapshots).rename("day")
            moved = (self.shift * self.energy_weight).groupby(days).sum()
            self._constrain(moved == 0, "daily_load", flexible)

    def _charge_from_own_plant(self) -> None:
        """C <= G  in each hour, or storage would pass grid power off as procured."""
        storage = self.portfolio.storage
        wanted = (self.case.each("matching") == "hourly") & ~self.case.each("grid_charging")
        wanted &= self.buyers.isin(storage.units["bus"])
        if wanted.any():
            charge = storage.by(storage.charge, "bus", self.buyers)
            self._constrain(charge <= self._clean_output(), "own_charging", wanted)

    def _clean_output(self) -> linopy.LinearExpression:
        generators = self.portfolio.generators
        return generators.by("bus", self.buyers, generators.units["clean"])

    def _by_buyer(
        self, variable: linopy.Variable, weights: Array | float
    ) -> linopy.LinearExpression:
        return sum_by(variable, weights, self.blends.buyer_of, self.snapshots, self.buyers)

    def _constrain(self, constraint: ConstraintBase, name: str, wanted: Mask) -> None:
        if wanted.any():
            self.lp.add_constraints(constraint, name=name, mask=labelled(wanted, self.buyers))
