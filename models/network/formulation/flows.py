"""Generators and links: a flow between limits, with ramp, utilisation and energy constraints."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import linopy
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wattsweep.models.lp.linear import (
    Linear,
    positions_among,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
    require,
)
from wattsweep.models.network.formulation.capacity import Capacity, add_capacity, add_flow
from wattsweep.models.network.formulation.pooling import Binding, pool_of_each
from wattsweep.models.network.formulation.set_points import pin
from wattsweep.models.network.network import Array, Clock, Mask, Units, summed_by
from wattsweep.models.solver.solution import Solution


@dataclass(frozen=True)
class Flows:
    """`flow` has a column per pool: units that the LP cannot tell apart, under the first's name."""

    units: Units
    clock: Clock
    capacity: Capacity
    flow: Variable
    pool_of: NDArray[np.intp]

    @cached_property
    def first(self) -> NDArray[np.intp]:
        """Each pool's first unit, which stands for the others."""
        return np.unique(self.pool_of, return_index=True)[1]

    @property
    def pools(self) -> pd.Index:
        return self.flow.axes[1]

    def by(self, column: str, groups: pd.Index, weights: ArrayLike = 1.0) -> Linear:
        """Hourly sums of weight * flow by a column, such as `bus`. Pooled units share a weight."""
        return self._weighted(weights).by(
            groups.get_indexer(self.units[column][self.first]), groups
        )

    def total(self, weights: ArrayLike) -> Linear:
        """The sum of weight * flow over snapshots and units. Pooled units share a weight."""
        return self._weighted(weights).total()

    def _weighted(self, weights: ArrayLike) -> Linear:
        shape = (len(self.clock), len(self.units))
        return self.flow * np.broadcast_to(weights, shape)[:, self.first]

    def blend_parts(self, weights: Array) -> list[Linear]:
        """weight * flow by snapshot and blended plant: of its first unit, and of its second."""
        blend = self.units.table["blend"]
        plants = pd.Index(blend[blend != ""].unique(), name="blend")
        is_second = blend.duplicated().to_numpy()
        return [self.by("blend", plants, weights * part) for part in (~is_second, is_second)]

    @property
    def running_cost(self) -> Linear:
        return self.total(self.clock.cost_weight_h[:, None] * self.units.hourly("marginal_cost"))

    @property
    def cost(self) -> Linear:
        return self.capacity.cost + self.running_cost

    def shared_out(self, solution: Solution, capacity_mw: Array) -> Array:
        """Each unit's flow: all of a pool run equally far between their own limits."""
        lowest = self.units.hourly("p_min_pu") * capacity_mw
        room = np.maximum(self.units.hourly("p_max_pu") * capacity_mw - lowest, 0)
        pooled_lowest, pooled_room = (
            summed_by(each, self.pool_of, len(self.first)) for each in (lowest, room)
        )
        above = solution.value(self.flow.name).values - pooled_lowest
        fraction = np.divide(above, pooled_room, np.zeros_like(above), where=pooled_room > 0)
        return lowest + room * fraction.clip(0, 1)[:, self.pool_of]


def add_flows(
    lp: linopy.Model,
    name: str,
    units: Units,
    clock: Clock,
    apart_by: tuple[str, ...],
    sized_as: str | None = None,
) -> Flows:
    """Units that differ in a column of `apart_by` are never pooled. `sized_as` names their size."""
    sized_as = sized_as or name
    capacity = add_capacity(lp, f"{sized_as}_added", units, units.names.rename(f"{sized_as}_unit"))
    binding = Binding.of(units, clock)
    pool_of = pool_of_each(units, binding, apart_by)
    pools = units.names[np.unique(pool_of, return_index=True)[1]].rename(name)
    limits = (units.hourly("p_min_pu"), units.hourly("p_max_pu"))
    flow = add_flow(f"{name}_flow", capacity, *limits, pool_of, clock.index, pools)
    flows = Flows(units, clock, capacity, flow, pool_of)
    constraints = [
        (_limit_ramp_up, binding.ramp_up),
        (_limit_ramp_down, binding.ramp_down),
        (_require_utilisation, binding.min_utilisation),
        (_limit_utilisation, binding.max_utilisation),
    ]
    if "blend" in units.table:
        constraints += [
            (_require_energy, np.isfinite(units["e_sum_min"])),
            (_limit_energy, np.isfinite(units["e_sum_max"])),
        ]
    for constrain, binds in constraints:
        if binds.any():
            constrain(name, _Bound(flows, binds))
    if units.is_set("p_set").any():
        pin(f"{name}_p_set", flow, units.hourly("p_set")[:, flows.first])
    if "blend" in units.table and (units["blend"] != "").any():
        _keep_blend_proportions(name, flows)
    return flows


@dataclass(frozen=True)
class _Bound:
    """The pools that a limit can bind. `binds` is by unit, or by snapshot and unit."""

    flows: Flows
    binds: Mask

    @cached_property
    def _wanted(self) -> Mask:
        return np.atleast_2d(self.binds).any(axis=0)[self.flows.first]  # type: ignore[index]

    @property
    def _pools(self) -> pd.Index:
        return self.flows.pools[self._wanted]

    @property
    def _flow(self) -> Linear:
        return self.flows.flow.only(self._wanted)

    def _of_capacity(self, per_unit: Array, snapshots: pd.Index) -> Linear:
        pool_of = positions_among(self._wanted)[self.flows.pool_of]
        return self.flows.capacity.summed(per_unit, pool_of, snapshots, self._pools)

    @property
    def rise(self) -> Linear:
        """p_t - p_(t-1),  with p_init before the first snapshot."""
        flow, is_first = self._flow, np.arange(len(self.flows.clock))[:, None] == 0
        before = flow.previous() * ~is_first + is_first * np.nan_to_num(self.value("p_init"))
        return flow - before

    def ramp_mw(self, column: str) -> Linear:
        per_unit = np.nan_to_num(self.flows.units.hourly(column), posinf=0)
        return self._of_capacity(per_unit, self.flows.clock.index)

    @property
    def ramp_rows(self) -> Mask:
        return self.binds[:, self.flows.first[self._wanted]]

    @property
    def energy(self) -> Linear:
        return (self._flow * self.flows.clock.energy_weight_h[:, None]).over_time()

    def energy_at(self, rate: str) -> Linear:
        """rate * P * the hours of the year."""
        clock = self.flows.clock
        full_load_h = self.flows.units[rate] * clock.energy_weight_h.sum()
        return self._of_capacity(full_load_h[None], clock.index[:1]).over_time()

    def value(self, column: str) -> Array:
        return self.flows.units[column][self.flows.first[self._wanted]]


def _limit_ramp_up(name: str, units: _Bound) -> None:
    """p_t - p_(t-1) <= ramp_limit_up * P,  into the first snapshot only from a p_init."""
    within = units.rise <= units.ramp_mw("ramp_limit_up")
    require(f"{name}_ramp_up", within, where=units.ramp_rows)


def _limit_ramp_down(name: str, units: _Bound) -> None:
    """p_(t-1) - p_t <= ramp_limit_down * P,  into the first snapshot only from a p_init."""
    within = -units.rise <= units.ramp_mw("ramp_limit_down")
    require(f"{name}_ramp_down", within, where=units.ramp_rows)


def _require_utilisation(name: str, units: _Bound) -> None:
    """sum_t w_t p_t >= min_utilisation_rate * P * sum_t w_t."""
    enough = units.energy >= units.energy_at("min_utilisation_rate")
    require(f"{name}_min_utilisation", enough)


def _limit_utilisation(name: str, units: _Bound) -> None:
    """sum_t w_t p_t <= max_utilisation_rate * P * sum_t w_t."""
    within = units.energy <= units.energy_at("max_utilisation_rate")
    require(f"{name}_max_utilisation", within)


def _require_energy(name: str, units: _Bound) -> None:
    """sum_t w_t p_t >= e_sum_min."""
    require(f"{name}_e_sum_min", units.energy >= units.value("e_sum_min"))


def _limit_energy(name: str, units: _Bound) -> None:
    """sum_t w_t p_t <= e_sum_max."""
    require(f"{name}_e_sum_max", units.energy <= units.value("e_sum_max"))


def _keep_blend_proportions(name: str, flows: Flows) -> None:
    """p_1 / share_1 = p_2 / share_2  for the two units of a co-fired or CCS plant."""
    first, second = flows.blend_parts(1 / flows.units["blend_share"])
    require(f"{name}_blend", first.equals(second))
