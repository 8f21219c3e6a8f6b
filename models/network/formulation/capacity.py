"""Capacity, and the flows that it limits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import linopy
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wattsweep.models.lp.arrays import times
from wattsweep.models.lp.linear import (
    Linear,
    positions_among,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
    add_variable,
    require,
    variable_named,
)
from wattsweep.models.network.network import (
    Array,
    Mask,
    Units,
    least_capacity,
    most_capacity,
    summed_by,
)


@dataclass(frozen=True)
class Capacity:
    """Each unit's capacity is `existing + added`, and only what is added costs.

    `added` is negative for what is retired. `can_grow` marks the units where it may not be 0.
    """

    existing: Array
    added: Linear
    name: str
    """Of the variable that `added` is. Blank if it is made of several."""
    can_grow: Mask
    cost: Linear

    def summed(
        self, per_unit: Array, group_of: NDArray[np.intp], snapshots: pd.Index, groups: pd.Index
    ) -> Linear:
        """sum per_unit * P  by snapshot and group. `group_of` is -1 for a unit that is in none."""
        per_unit = np.where(group_of >= 0, per_unit, 0.0)
        existing = summed_by(times(per_unit, self.existing), group_of, len(groups))
        added = (self.added * self.can_grow).at_each(snapshots) * per_unit
        return added.by(group_of, groups) + existing


def add_capacity(lp: linopy.Model, name: str, units: Units, index: pd.Index) -> Capacity:
    """p_nom_min <= P <= p_nom_max  if extendable, else  P = p_nom.

    Unless it may retire, an extendable unit also has  P >= p_nom.
    """
    sizes = (units[units.nominal], least_capacity(units), most_capacity(units))
    return add_size(lp, name, index, *sizes, units["annual_cost"])


def add_size(
    lp: linopy.Model,
    name: str,
    index: pd.Index,
    existing: Array,
    least: Array,
    most: Array,
    annual_cost: Array,
) -> Capacity:
    """least <= existing + added <= most.  Systems that give one `name` share one variable."""
    lower, upper = (
        np.subtract(bound, existing, np.zeros(len(index)), where=np.isfinite(existing))
        for bound in (least, most)
    )
    if name not in lp.variables:
        add_variable(lp, name, lower, upper, index)
    added = variable_named(lp, name, index)
    can_grow = (lower != 0) | (upper != 0)
    return Capacity(
        existing, added, name, can_grow, (added * np.where(can_grow, annual_cost, 0.0)).total()
    )


@dataclass(frozen=True)
class _Limit:
    """sum per_unit * P  by snapshot and group.

    It is a row only where added capacity moves it, and a bound of the variable elsewhere.
    """

    capacity: Capacity
    per_unit: Array
    group_of: NDArray[np.intp]
    snapshots: pd.Index
    groups: pd.Index

    def _summed(self, values: Array | Mask) -> Array:
        return summed_by(values, self.group_of, len(self.groups))

    @cached_property
    def moves(self) -> Mask:
        return self._summed(self.per_unit * self.capacity.can_grow != 0) > 0

    def bound(self, free: float) -> Array:
        fixed = self._summed(times(self.per_unit, self.capacity.existing))
        return np.where(self.moves, free, fixed)

    @property
    def _moving(self) -> Mask:
        return np.asarray(self.moves.any(axis=0))

    @property
    def rows(self) -> Mask:
        return self.moves[:, self._moving]

    @property
    def mw(self) -> Linear:
        group_of = positions_among(self._moving)[self.group_of]
        return self.capacity.summed(
            self.per_unit, group_of, self.snapshots, self.groups[self._moving]
        )

    def limited(self, flow: Variable) -> Linear:
        return flow.only(self._moving)


def add_flow(
    name: str,
    capacity: Capacity,
    lowest_pu: Array,
    highest_pu: Array,
    group_of: NDArray[np.intp],
    snapshots: pd.Index,
    groups: pd.Index,
) -> Variable:
    """A variable per snapshot and group of units, between the limits that their capacity sets."""
    least, most = (
        _Limit(capacity, per_unit, group_of, snapshots, groups)
        for per_unit in (lowest_pu, highest_pu)
    )
    bounds = (least.bound(-np.inf), most.bound(np.inf))
    flow = add_variable(capacity.added.lp, name, *bounds, snapshots, groups)
    if least.moves.any():
        _require_least_flow(flow, least)
    if most.moves.any():
        _limit_flow(flow, most)
    return flow


def _require_least_flow(flow: Variable, least: _Limit) -> None:
    """p_t >= sum p_min_pu_t * P."""
    enough = least.limited(flow) >= least.mw
    require(f"{flow.name}_min", enough, where=least.rows)


def _limit_flow(flow: Variable, most: _Limit) -> None:
    """p_t <= sum p_max_pu_t * P."""
    within = most.limited(flow) <= most.mw
    require(f"{flow.name}_max", within, where=most.rows)
