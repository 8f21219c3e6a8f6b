"""Storage units. Charge and discharge are measured outside the store."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from wattsweep.models.network.formulation.capacity import Capacity, add_capacity, add_flow, add_size
from wattsweep.models.network.formulation.expressions import (
    added_up,
    labelled,
    sum_by,
    total,
)
from wattsweep.models.network.formulation.set_points import pin
from wattsweep.models.network.network import (
    Array,
    Clock,
    Units,
    existing_mwh,
    has_own_charger,
    is_sized_freely,
    tied_hours,
    times,
)


@dataclass(frozen=True)
class Storage:
    units: Units
    clock: Clock
    power: Capacity
    free_energy: Capacity
    """MWh of the units with an `energy_capital_cost`; 0 for the others."""
    charger: Capacity | None
    """Of the units whose charging is sized apart, if there are any; 0 for the others."""
    charging: Capacity
    """What limits each unit's charge: its charger, or its power."""
    charge: linopy.Variable
    discharge: linopy.Variable
    level: linopy.Variable
    spill: linopy.Variable

    @property
    def existing_mwh(self) -> Array:
        return times(tied_hours(self.units), self.power.existing) + self.free_energy.existing

    @property
    def energy(self) -> linopy.LinearExpression:
        """The energy capacity, for use where it is finite."""
        by_unit = self.power.added.labels
        added = (
            self.power.added * by_unit.copy(data=tied_hours(self.units)) + self.free_energy.added
        )
        return added + by_unit.copy(data=np.nan_to_num(self.existing_mwh, posinf=0))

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
                *([] if self.charger is None else [self.charger.cost]),
                total(self.charge, weight * self.units.hourly("marginal_cost_charge")),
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
    charger, charging = _add_charger(lp, f"{name}_charger_added", units, power)
    none = np.zeros((len(clock), len(units)))
    charge, discharge = (
        add_flow(f"{name}_{flow}", capacity, none, limit_pu, each, snapshots, index)
        for flow, capacity, limit_pu in (
            ("charge", charging, -units.hourly("p_min_pu")),
            ("discharge", power, units.hourly("p_max_pu")),
        )
    )
    grows = (power.can_grow & ~is_sized_freely(units)) | free_energy.can_grow
    fixed_mwh = times(tied_hours(units), power.existing) + free_energy.existing
    least_mwh, most_mwh = (
        labelled(np.where(grows, free, times(units.hourly(limit), fixed_mwh)), snapshots, index)
        for free, limit in ((0.0, "e_min_pu"), (np.inf, "e_max_pu"))
    )
    level = lp.add_variables(least_mwh, most_mwh, name=f"{name}_level")
    most_spill = labelled(units.hourly("inflow").clip(min=0), snapshots, index)
    spill = lp.add_variables(0, most_spill, name=f"{name}_spill")
    storage = Storage(
        units, clock, power, free_energy, charger, charging, charge, discharge, level, spill
    )
    if grows.any():
        _limit_level(storage, storage.labelled(grows), f"{name}_level_max")
    if (floored := grows & (units.hourly("e_min_pu") > 0)).any():
        _require_least_level(storage, storage.labelled(floored), f"{name}_level_min")
    if len(units):
        _carry_energy(storage, f"{name}_balance")
    pinnable = {"state_of_charge_set": level, "p_store_set": charge, "p_dispatch_set": discharge}
    for attribute in (*pinnable, "p_set"):
        if units.is_set(attribute).any():
            quantity = discharge - charge if attribute == "p_set" else 1 * pinnable[attribute]
            pin(f"{name}_{attribute}", quantity, storage.hourly(attribute))
    return storage


def _add_free_energy(lp: linopy.Model, name: str, units: Units, index: pd.Index) -> Capacity:
    existing = existing_mwh(units)
    least = np.where(np.isnan(units["e_nom_min"]), existing, units["e_nom_min"])
    most = np.where(np.isnan(units["e_nom_max"]), np.inf, units["e_nom_max"])
    existing, least, most = np.where(is_sized_freely(units), [existing, least, most], 0.0)
    return add_size(lp, name, index, existing, least, most, units["energy_capital_cost"])


def _add_charger(
    lp: linopy.Model, name: str, units: Units, power: Capacity
) -> tuple[Capacity | None, Capacity]:
    """The `charger` and the `charging` of `Storage`."""
    if not (own := has_own_charger(units)).any():
        return None, power
    sizes = [units[f"charge_nom{limit}"] for limit in ("", "_min", "_max")]
    existing, least, most = np.where(own, sizes, 0.0)
    index = power.added.indexes[power.added.dims[0]]
    charger = add_size(lp, name, index, existing, least, most, units["charge_annual_cost"])
    return charger, Capacity(
        np.where(own, charger.existing, power.existing),
        charger.added.where(labelled(own, index), power.added),
        np.where(own, charger.can_grow, power.can_grow),
        charger.cost,
    )


def _limit_level(storage: Storage, grows: xr.DataArray, name: str) -> None:
    """level_t <= e_max_pu * the energy capacity. Where that is fixed, it is the level's bound."""
    within = storage.level <= storage.energy * storage.hourly("e_max_pu")
    storage.level.model.add_constraints(within, name=name, mask=grows)


def _require_least_level(storage: Storage, floored: xr.DataArray, name: str) -> None:
    """level_t >= e_min_pu * the energy capacity."""
    enough = storage.level >= storage.energy * storage.hourly("e_min_pu")
    storage.level.model.add_constraints(enough, name=name, mask=floored)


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
