"""Generators and links: a flow between limits, with ramp, utilisation and energy constraints."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import linopy
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wattsweep.models.network.formulation.expressions import (
    Capacity,
    add_capacity,
    add_flow,
    labelled,
    sum_by,
    total,
)
from wattsweep.models.network.formulation.pooling import Binding, pool_of_each
from wattsweep.models.network.network import Array, Clock, Mask, Units
from wattsweep.models.solver.solution import Solution


@dataclass(frozen=True)
class Flows:
    """`flow` has a column per pool: units that the LP cannot tell apart, under the first's name."""

    units: Units
    clock: Clock
    capacity: Capacity
    flow: linopy.Variable
    pool_of: NDArray[np.intp]

    @cached_property
    def first(self) -> NDArray[np.intp]:
        """Each pool's first unit, which stands for the others."""
        return np.unique(self.pool_of, return_index=True)[1]

    @property
    def pools(self) -> pd.Index:
        return self.flow.indexes[self.flow.dims[1]]

    def by(
        self, column: str, groups: pd.Index, weights: ArrayLike = 1.0
    ) -> linopy.LinearExpression:
        """Hourly sums of weight * flow by a column, such as `bus`. Pooled units share a weight."""
        shape = (len(self.clock), len(self.units))
        weights = np.broadcast_to(weights, shape)[:, self.first]
        group_of = groups.get_indexer(self.units[column][self.first])
        return sum_by(self.flow, weights, group_of, self.clock.index, groups)

    def total(self, weights: ArrayLike) -> linopy.LinearExpression:
        """The sum of weight * flow over snapshots and units. Pooled units share a weight."""
        shape = (len(self.clock), len(self.units))
        return total(self.flow, np.broadcast_to(weights, shape)[:, self.first])

    @property
    def cost(self) -> linopy.LinearExpression:
        running = self.clock.cost_weight_h[:, None] * self.units.hourly("marginal_cost")
        return self.capacity.cost + self.total(running)

    def shared_out(self, solution: Solution, capacity_mw: Array) -> Array:
        """Each unit's flow: all of a pool run equally far between their own limits."""
        lowest = self.units.hourly("p_min_pu") * capacity_mw
        room = np.maximum(self.units.hourly("p_max_pu") * capacity_mw - lowest, 0)
        members = self.pool_of[:, None] == np.arange(len(self.first))
        above = solution.value(self.flow.name).values - lowest @ members
        fraction = np.divide(above, room @ members, np.zeros_like(above), where=room @ members > 0)
        return lowest + room * fraction.clip(0, 1)[:, self.pool_of]


def add_flows(
    lp: linopy.Model, name: str, units: Units, clock: Clock, apart_by: tuple[str, ...]
) -> Flows:
    """Units that differ in a column of `apart_by` are never pooled."""
    capacity = add_capacity(lp, f"{name}_added", units, units.names.rename(f"{name}_unit"))
    binding = Binding.of(units, clock)
    pool_of = pool_of_each(units, binding, apart_by)
    pools = units.names[np.unique(pool_of, return_index=True)[1]].rename(name)
    limits = (units.hourly("p_min_pu"), units.hourly("p_max_pu"))
    flow = add_flow(f"{name}_flow", capacity, *limits, pool_of, clock.index, pools)
    flows = Flows(units, clock, capacity, flow, pool_of)
    _limit_ramps(flows, f"{name}_ramp_up", 1, units.hourly("ramp_limit_up"), binding.ramp_up)
    _limit_ramps(flows, f"{name}_ramp_down", -1, units.hourly("ramp_limit_down"), binding.ramp_down)
    _limit_utilisation(flows, name, "min", ">=", binding.min_utilisation)
    _limit_utilisation(flows, name, "max", "<=", binding.max_utilisation)
    if "blend" in units.table:
        _limit_energy(flows, name, "min", ">=")
        _limit_energy(flows, name, "max", "<=")
        _keep_blend_proportions(flows, name)
    return flows


def _pooled_capacity(
    flows: Flows, weights: Array, wanted: Mask, snapshots: pd.Index
) -> linopy.LinearExpression:
    """sum weight * P over each of the wanted pools."""
    pools = flows.pools[wanted]
    position = np.where(wanted, np.cumsum(wanted) - 1, -1)[flows.pool_of]
    weights = np.where(position >= 0, weights, 0.0)
    existing = (weights * flows.capacity.existing) @ (position[:, None] == np.arange(len(pools)))
    added = sum_by(
        flows.capacity.added, weights * flows.capacity.can_grow, position, snapshots, pools
    )
    return added + labelled(existing, snapshots, pools)


def _limit_ramps(flows: Flows, name: str, sign: int, limit_pu: Array, binds: Mask) -> None:
    """sign * (p_t - p_(t-1)) <= limit * P,  with no limit into the first snapshot."""
    binds = binds[1:, flows.first]
    wanted = np.asarray(binds.any(axis=0))
    if not wanted.any():
        return
    later = flows.clock.index[1:]
    flow = flows.flow.isel({flows.pools.name: wanted})
    change = (flow - flow.roll(snapshot=1)).isel(snapshot=slice(1, None))
    room = _pooled_capacity(flows, np.nan_to_num(limit_pu[1:], posinf=0), wanted, later)
    mask = labelled(binds[:, wanted], later, flows.pools[wanted])
    flows.flow.model.add_constraints(sign * change <= room, name=name, mask=mask)


def _energy(flows: Flows, wanted: Mask) -> linopy.LinearExpression:
    weight = labelled(flows.clock.energy_weight_h, flows.clock.index)
    return (flows.flow.isel({flows.pools.name: wanted}) * weight).sum("snapshot")


def _limit_utilisation(flows: Flows, name: str, side: str, sign: str, binds: Mask) -> None:
    """min_utilisation_rate <= mean(p) / P <= max_utilisation_rate."""
    wanted = binds[flows.first]
    if wanted.any():
        full_load_h = flows.units[f"{side}_utilisation_rate"] * flows.clock.energy_weight_h.sum()
        limit = _pooled_capacity(flows, full_load_h[None], wanted, flows.clock.index[:1])
        flows.flow.model.add_constraints(
            _energy(flows, wanted) - limit.sum("snapshot"),
            sign,
            0,
            name=f"{name}_{side}_utilisation",
        )


def _limit_energy(flows: Flows, name: str, side: str, sign: str) -> None:
    """e_sum_min <= the year's output <= e_sum_max."""
    limit = flows.units[f"e_sum_{side}"][flows.first]
    if (wanted := np.isfinite(limit)).any():
        flows.flow.model.add_constraints(
            _energy(flows, wanted),
            sign,
            labelled(limit[wanted], flows.pools[wanted]),
            name=f"{name}_e_sum_{side}",
        )


def _keep_blend_proportions(flows: Flows, name: str) -> None:
    """p_1 / share_1 = p_2 / share_2  for the two units of a co-fired or CCS plant."""
    blend = flows.units.table["blend"]
    plants = pd.Index(blend[blend != ""].unique(), name="blend")
    if len(plants):
        signs = np.where(blend.duplicated(), -1, 1)
        imbalance = flows.by("blend", plants, signs / flows.units["blend_share"])
        flows.flow.model.add_constraints(imbalance == 0, name=f"{name}_blend")
