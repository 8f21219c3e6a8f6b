"""Storage units. Charge and discharge are measured outside the store."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from wattsweep.models.network.formulation.capacity import Capacity, add_capacity, add_flow
from wattsweep.models.network.formulation.expressions import (
    added_up,
    labelled,
    sum_by,
    total,
)
from wattsweep.models.network.network import Clock, Units, is_sized_freely, tied_hours


@dataclass(frozen=True)
class Storage:
    units: Units
    clock: Clock
    power: Capacity
    free_energy: Capacity
    """MWh of the units with an `energy_capital_cost`; 0 for the others."""
    charge: linopy.Variable
    discharge: linopy.Variable
    level: linopy.Variable
    spill: linopy.Variable

    @property
    def energy(self) -> linopy.LinearExpression:
        hours = self.power.added.labels.copy(data=tied_hours(self.units))
        return self.power.expression * hours + self.free_energy.expression

    def hourly(self, attribute: str) -> xr.DataArray:
        return self.labelled(self.units.hourly(attribute))

    def labelled(self, values: ArrayLike) -> xr.DataArray:
        """By snapshot and unit."""
        return labelled(values, self.clock.index, self.level.indexes[self.level.dims[1]])

    @property
    def hours(self) -> xr.DataArray:
        return self.labelled(self.clock.duration_h[:, None])

    def level_before(self, kept: xr.DataArray | float = 1.0) -> linopy.LinearExpression:
        """kept * level_(t-1).  A cyclic unit starts at its last level, others at the initial."""
        follows = np.ones(self.level.shape)
        follows[0] = self.units["cyclic_state_of_charge"]
        initial = self.labelled((1 - follows) * self.units["state_of_charge_initial"])
        return self.level.roll(snapshot=1) * (kept * self.labelled(follows)) + initial

    def by(
        self, variable: linopy.Variable, column: str, groups: pd.Index, weights: ArrayLike = 1.0
    ) -> linopy.LinearExpression:
        """Hourly sums of weight * variable by a column, such as `bus`."""
        group_of = groups.get_indexer(self.units[column])
        return sum_by(variable, weights, group_of, self.clock.index, groups)

    @property
    def cost(self) -> linopy.LinearExpression:
        weight = self.clock.cost_weight_h[:, None]
        return added_up(
            [
                self.power.cost,
                self.free_energy.cost,
                total(self.discharge, weight * self.units.hourly("marginal_cost")),
                total(self.level, weight * self.units.hourly("marginal_cost_storage")),
                total(self.spill, weight * self.units.hourly("spill_cost")),
            ]
        )


def add_storage(lp: linopy.Model, name: str, units: Units, clock: Clock) -> Storage:
    index, snapshots = units.names.rename(name), clock.index
    each = np.arange(len(units))
    power = add_capacity(lp, f"{name}_added", units, index)
    free_energy = _add_free_energy(lp, f"{name}_energy_added", units, index)
    none = np.zeros((len(clock), len(units)))
    charge, discharge = (
        add_flow(f"{name}_{flow}", power, none, limit_pu, each, snapshots, index)
        for flow, limit_pu in (
            ("charge", -units.hourly("p_min_pu")),
            ("discharge", units.hourly("p_max_pu")),
        )
    )
    grows = power.can_grow | free_energy.can_grow
    fixed_mwh = power.existing * tied_hours(units) + free_energy.existing
    most_mwh = labelled(np.where(grows, np.inf, fixed_mwh), snapshots, index)
    level = lp.add_variables(0, most_mwh, name=f"{name}_level")
    most_spill = labelled(units.hourly("inflow").clip(min=0), snapshots, index)
    spill = lp.add_variables(0, most_spill, name=f"{name}_spill")
    storage = Storage(units, clock, power, free_energy, charge, discharge, level, spill)
    if grows.any():
        _limit_level(storage, labelled(grows, snapshots, index), f"{name}_level_max")
    if len(units):
        _carry_energy(storage, f"{name}_balance")
    return storage


def _add_free_energy(lp: linopy.Model, name: str, units: Units, index: pd.Index) -> Capacity:
    """Existing power comes with `max_hours` of energy."""
    free = is_sized_freely(units)
    existing = np.where(free, units["p_nom"] * units["max_hours"], 0.0)
    added = lp.add_variables(0, labelled(np.where(free, np.inf, 0.0), index), name=name)
    cost = total(added, np.nan_to_num(units["energy_capital_cost"]))
    return Capacity(existing, added, free, cost)


def _limit_level(storage: Storage, grows: xr.DataArray, name: str) -> None:
    """level_t <= the energy capacity. Where that is fixed, it is the variable's bound."""
    storage.level.model.add_constraints(storage.level <= storage.energy, name=name, mask=grows)


def _carry_energy(storage: Storage, name: str) -> None:
    """With h the snapshot's hours:

        level_t = (1 - standing_loss)^h level_(t-1)
                  + h (efficiency_store charge - discharge / efficiency_dispatch + inflow - spill)

    As in PyPSA, an initial level suffers no standing loss in the first snapshot.
    """
    hours, of = storage.hours, storage.hourly
    carried = storage.level_before((1 - of("standing_loss")) ** hours)
    stored = storage.charge * (hours * of("efficiency_store"))
    drawn = storage.discharge * (hours / of("efficiency_dispatch"))
    natural = hours * of("inflow") - storage.spill * hours
    level = added_up([carried, stored, -drawn, natural])
    storage.level.model.add_constraints(storage.level == level, name=name)
