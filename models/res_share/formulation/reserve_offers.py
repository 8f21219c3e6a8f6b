"""The reserves that one kind of flow holds: generation, discharging or charging."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wattsweep.models.lp.linear import (
    Linear,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
    add_variable,
)
from wattsweep.models.network.formulation.capacity import Capacity
from wattsweep.models.network.network import Array, Mask, Units
from wattsweep.models.res_share.reader.modules import ModuleData
from wattsweep.models.solver.solution import Solution


@dataclass(frozen=True)
class Offers:
    """`held` has a column for each pair of a unit and a product at its bus."""

    flow: Variable
    """The actual flow, with a column for each of `units`."""
    feeds: float
    """1 if the flow feeds the bus, -1 if it draws from it."""
    units: Units
    products: ModuleData
    held: Variable
    unit_of: NDArray[np.intp]
    product_of: NDArray[np.intp]

    @classmethod
    def add(
        cls, flow: Variable, feeds: float, units: Units, able: Mask, products: ModuleData
    ) -> Offers:
        pairs = (units["bus"][:, None] == products["bus"]) & able[:, None]
        unit_of, product_of = np.nonzero(pairs)
        name = f"{flow.name}_reserve"
        labels = zip(products.rows.index[product_of], units.names[unit_of], strict=True)
        offers = pd.Index([f"{product} by {unit}" for product, unit in labels], name=f"{name}_of")
        held = add_variable(flow.lp, name, 0, np.inf, flow.axes[0], offers)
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
        return self.flow.axes[1]

    def by(self, group_of: NDArray[np.intp], groups: pd.Index, weights: ArrayLike = 1.0) -> Linear:
        return (self.held * weights).by(group_of, groups)

    def scheduled(self, plus: ArrayLike = 0.0) -> Linear:
        """s + sum plus * r,  where  s = the actual flow less what the calls add to it."""
        weights = np.asarray(plus, float) - self.feeds * self.fed
        return self.flow + self.by(self.unit_of, self.unit_index, weights)

    def highest(self) -> Linear:
        """The flow if all that raises it were called."""
        return self.scheduled(plus=self.raises)

    def lowest(self) -> Linear:
        return self.scheduled(plus=-1.0 * ~self.raises)

    def fed_into(self, buses: pd.Index, weights: ArrayLike = 1.0) -> Linear:
        """Actual less scheduled supply, by snapshot and bus. `weights` go by snapshot and unit."""
        weights = np.broadcast_to(weights, self.flow.shape)[:, self.unit_of]
        bus_of = buses.get_indexer(self.units["bus"])[self.unit_of]
        return self.by(bus_of, buses, self.fed * weights)

    def of_capacity(self, capacity: Capacity, per_unit: Array, pool_of: NDArray[np.intp]) -> Linear:
        """sum per_unit * P  over the units behind each column of the flow."""
        return capacity.summed(per_unit, pool_of, self.flow.axes[0], self.unit_index)

    def picked(self, wanted: Mask, by_unit: Linear, factor: Array) -> tuple[Linear, Linear]:
        """The wanted offers, and for each its `factor` times its unit's expression."""
        held = self.held.only(wanted)
        is_its_unit = self.unit_of[wanted, None] == np.arange(len(self.units))
        return held, by_unit.combined(is_its_unit * factor[wanted, None], held.axes[1])

    @property
    def takes_part(self) -> Mask:
        """By unit."""
        return np.isin(np.arange(len(self.units)), self.unit_of)

    def held_mw(self, solution: Solution) -> Array:
        return solution.value(self.held.name).values

    def fed_mw(self, solution: Solution) -> Array:
        """Actual less scheduled supply, by snapshot and unit."""
        members = self.unit_of[:, None] == np.arange(len(self.units))
        return (self.fed * self.held_mw(solution)) @ members
