"""The reserves that one kind of flow holds: generation, discharging or charging."""

from __future__ import annotations

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from wattsweep.models.network.formulation.capacity import Capacity
from wattsweep.models.network.formulation.expressions import added_up, labelled, sum_by
from wattsweep.models.network.network import Array, Mask, Units
from wattsweep.models.res_share.reader.modules import ModuleData
from wattsweep.models.solver.solution import Solution


@dataclass(frozen=True)
class Offers:
    """`held` has a column for each pair of a unit and a product at its bus."""

    flow: linopy.Variable
    """The actual flow, with a column for each of `units`."""
    feeds: float
    """1 if the flow feeds the bus, -1 if it draws from it."""
    units: Units
    products: ModuleData
    held: linopy.Variable
    unit_of: NDArray[np.intp]
    product_of: NDArray[np.intp]

    @classmethod
    def add(
        cls, flow: linopy.Variable, feeds: float, units: Units, able: Mask, products: ModuleData
    ) -> Offers:
        pairs = (units["bus"][:, None] == products["bus"]) & able[:, None]
        unit_of, product_of = np.nonzero(pairs)
        name = f"{flow.name}_reserve"
        labels = zip(products.rows.index[product_of], units.names[unit_of], strict=True)
        offers = pd.Index([f"{product} by {unit}" for product, unit in labels], name=f"{name}_of")
        held = flow.model.add_variables(0, coords=[flow.indexes["snapshot"], offers], name=name)
        return cls(flow, feeds, units, products, held, unit_of, product_of)

    @property
    def raises(self) -> Mask:
        """The offers whose call raises the flow: up for a feeding one, down for charging."""
        return self.feeds * self.products["sign"][self.product_of] > 0

    @property
    def fed(self) -> Array:
        """What the calls feed into the bus per MW held, snapshots by offers."""
        return (self.products.series["activation"] * self.products["sign"])[:, self.product_of]

    @property
    def unit_index(self) -> pd.Index:
        return self.flow.indexes[self.flow.dims[1]]

    def by(
        self, group_of: NDArray[np.intp], groups: pd.Index, weights: ArrayLike = 1.0
    ) -> linopy.LinearExpression:
        return sum_by(self.held, weights, group_of, self.flow.indexes["snapshot"], groups)

    def scheduled(self, plus: ArrayLike = 0.0) -> linopy.LinearExpression:
        """s + sum plus * r,  where  s = the actual flow less what the calls add to it."""
        weights = np.asarray(plus, float) - self.feeds * self.fed
        return added_up([1 * self.flow, self.by(self.unit_of, self.unit_index, weights)])

    def highest(self) -> linopy.LinearExpression:
        """The flow if all that raises it were called."""
        return self.scheduled(plus=self.raises)

    def lowest(self) -> linopy.LinearExpression:
        return self.scheduled(plus=-1.0 * ~self.raises)

    def fed_into(self, buses: pd.Index, weights: ArrayLike = 1.0) -> linopy.LinearExpression:
        """Actual less scheduled supply, by snapshot and bus. `weights` go by snapshot and unit."""
        weights = np.broadcast_to(weights, self.flow.shape)[:, self.unit_of]
        bus_of = buses.get_indexer(self.units["bus"])[self.unit_of]
        return self.by(bus_of, buses, self.fed * weights)

    def of_capacity(
        self, capacity: Capacity, per_unit: Array, pool_of: NDArray[np.intp]
    ) -> linopy.LinearExpression:
        """sum per_unit * P  over the units behind each column of the flow."""
        return capacity.summed(per_unit, pool_of, self.flow.indexes["snapshot"], self.unit_index)

    def picked(
        self, wanted: Mask, by_unit: linopy.LinearExpression, factor: Array
    ) -> tuple[linopy.Variable, linopy.LinearExpression]:
        """The wanted offers, and for each its `factor` times its unit's expression."""
        held = self.held.isel({self.held.dims[1]: wanted})
        index, units = held.indexes[held.dims[1]], self.unit_index.name
        by_offer = by_unit.isel({units: self.unit_of[wanted]}).rename({units: index.name})
        return held, by_offer.assign_coords({index.name: index}) * labelled(factor[wanted], index)

    @property
    def takes_part(self) -> xr.DataArray:
        """By snapshot and unit."""
        offers = np.isin(np.arange(len(self.units)), self.unit_of)
        return labelled(offers, self.flow.indexes["snapshot"], self.unit_index)

    def held_mw(self, solution: Solution) -> Array:
        return solution.value(self.held.name).values

    def fed_mw(self, solution: Solution) -> Array:
        """Actual less scheduled supply, by snapshot and unit."""
        members = self.unit_of[:, None] == np.arange(len(self.units))
        return (self.fed * self.held_mw(solution)) @ members
