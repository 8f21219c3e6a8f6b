"""Stores. Only the level is a variable: what a store feeds in follows from it."""

from dataclasses import dataclass
from functools import cached_property

import linopy
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wattsweep.models.lp.linear import Linear, added_up
from wattsweep.models.lp.linopy_parts import Variable, add_variable, require
from wattsweep.models.network.formulation.capacity import Capacity, add_capacity, add_flow
from wattsweep.models.network.formulation.set_points import pin
from wattsweep.models.network.network import Array, Clock, Mask, Units
from wattsweep.models.solver.solution import Solution


@dataclass(frozen=True)
class Stores:
    """With h the snapshot's hours,  p_t = ((1 - standing_loss)^h level_(t-1) - level_t) / h.

    Where h is 0, the level stays and p is free, as in PyPSA.
    """

    units: Units
    clock: Clock
    capacity: Capacity
    level: Variable
    timeless: Variable | None = None
    """p where h is 0, and 0 elsewhere."""

    def _parts(self) -> tuple[Array, Array, Array]:
        """p_t as the factors on the level and on the one before, and a constant."""
        hours, cyclic = self.clock.duration_h[:, None], self.units["e_cyclic"]
        kept = (1 - self.units.hourly("standing_loss")) ** hours
        kept[0] *= cyclic
        initial = np.zeros_like(kept)
        initial[0] = self.units["e_initial"] * ~cyclic
        hours = np.where(hours > 0, hours, np.inf)
        return -np.ones_like(kept) / hours, kept / hours, initial / hours

    def fed_by(self, column: str, groups: pd.Index) -> Linear:
        """Hourly sums of p by a column, such as `bus`."""
        now, before, initial = self._parts()
        fed = self.level * now + self.level.previous() * before + initial
        if self.timeless is not None:
            fed += self.timeless
        return fed.by(groups.get_indexer(self.units[column]), groups)

    def fed_mw(self, solution: Solution) -> Array:
        now, before, initial = self._parts()
        level = solution.value(self.level.name).values
        timeless = 0 if self.timeless is None else solution.value(self.timeless.name).values
        return now * level + before * np.roll(level, 1, axis=0) + initial + timeless

    def total_fed(self, weights: ArrayLike) -> tuple[Linear, float]:
        """The sum of weight * p over everything: its terms, and its constant."""
        now, before, initial = (part * np.asarray(weights) for part in self._parts())
        fed = self.level * (now + np.roll(before, -1, axis=0))
        if self.timeless is not None:
            fed += self.timeless * weights
        return fed.total(), float(initial.sum())

    @cached_property
    def cost(self) -> Linear:
        weight = self.clock.cost_weight_h[:, None]
        fed, constant = self.total_fed(weight * self.units.hourly("marginal_cost"))
        held = (self.level * (weight * self.units.hourly("marginal_cost_storage"))).total()
        terms = [self.capacity.cost, fed, held]
        if constant:  # an objective takes none
            lp, name = self.level.lp, f"{self.level.name}_initial_cost"
            terms.append(constant * add_variable(lp, name, 1, 1))
        return added_up(terms)


def add_stores(lp: linopy.Model, name: str, units: Units, clock: Clock) -> Stores:
    index = units.names.rename(name)
    capacity = add_capacity(lp, f"{name}_added", units, index)
    limits = (units.hourly("e_min_pu"), units.hourly("e_max_pu"))
    level = add_flow(f"{name}_level", capacity, *limits, np.arange(len(units)), clock.index, index)
    timeless = None
    if not clock.duration_h.all():
        takes_no_time = (clock.duration_h == 0)[:, None]
        most = np.where(takes_no_time, np.inf, 0)
        timeless = add_variable(lp, f"{name}_timeless", -most, most, clock.index, index)
        _hold_level(level, units, takes_no_time)
    stores = Stores(units.assign(name=units.names), clock, capacity, level, timeless)
    if units.is_set("e_set").any():
        pin(f"{name}_e_set", level, units.hourly("e_set"))
    if units.is_set("p_set").any():
        pin(f"{name}_p_set", stores.fed_by("name", index), units.hourly("p_set"))
    return stores


def _hold_level(level: Variable, units: Units, takes_no_time: Mask) -> None:
    """level_t = level_(t-1)  where h is 0, from the initial level unless the store is cyclic."""
    follows = np.ones(level.shape)
    follows[0] = units["e_cyclic"]
    before = level.previous() * follows + (1 - follows) * units["e_initial"]
    require(f"{level.name}_held", level.equals(before), where=takes_no_time)
