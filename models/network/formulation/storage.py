"""Storage units. Charge and discharge are measured outside the store."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wattsweep.models.lp.arrays import times
from wattsweep.models.lp.linear import (
    Linear,
    added_up,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
    add_variable,
    require,
)
from wattsweep.models.network.formulation.capacity import Capacity, add_capacity, add_flow, add_size
from wattsweep.models.network.formulation.set_points import pin
from wattsweep.models.network.network import (
    Array,
    Clock,
    Mask,
    Units,
    existing_mwh,
    has_own_charger,
    is_bottomless,
    is_sized_freely,
    tied_hours,
)


@dataclass(frozen=True)
class Storage:
    units: Units
    clock: Clock
    power: Capacity
    free_energy: Capacity
    """MWh of the units with an `energy_capital_cost` or no limit; 0 for the others."""
    charger: Capacity | None
    """Of the units whose charging is sized apart, if there are any; 0 for the others."""
    charging: Capacity
    """What limits each unit's charge: its charger, or its power."""
    charge: Variable
    discharge: Variable
    level: Variable
    spill: Variable | None
    """None where no unit has an inflow."""

    @property
    def existing_mwh(self) -> Array:
        return times(tied_hours(self.units), self.power.existing) + self.free_energy.existing

    @property
    def energy(self) -> Linear:
        """The energy capacity by snapshot and unit, for use where it is finite."""
        added = self.power.added * tied_hours(self.units) + self.free_energy.added
        return added.at_each(self.clock.index) + np.nan_to_num(self.existing_mwh, posinf=0)

    def hourly(self, attribute: str) -> Array:
        return self.units.hourly(attribute)

    @property
    def hours(self) -> Array:
        return self.clock.duration_h[:, None]

    def level_before(self, kept: Array | float = 1.0) -> Linear:
        """kept * level_(t-1).  A cyclic unit starts at its last level, others at the initial."""
        follows = np.ones(self.level.shape)
        follows[0] = self.units["cyclic_state_of_charge"]
        initial = (1 - follows) * self.units["state_of_charge_initial"]
        return self.level.previous() * (kept * follows) + initial

    def by(
        self, variable: Variable, column: str, groups: pd.Index, weights: ArrayLike = 1.0
    ) -> Linear:
        """Hourly sums of weight * variable by a column, such as `bus`."""
        return (variable * weights).by(groups.get_indexer(self.units[column]), groups)

    @property
    def running_cost(self) -> Linear:
        weight = self.clock.cost_weight_h[:, None]
        return added_up(
            variable * (weight * self.hourly(cost))
            for variable, cost in (
                (self.charge, "marginal_cost_charge"),
                (self.discharge, "marginal_cost"),
                (self.level, "marginal_cost_storage"),
                (self.spill, "spill_cost"),
            )
            if variable is not None
        ).total()

    @property
    def cost(self) -> Linear:
        sizes = filter(None, (self.power, self.free_energy, self.charger))
        return added_up(size.cost for size in sizes) + self.running_cost


def add_storage(
    lp: linopy.Model, name: str, units: Units, clock: Clock, sized_as: str | None = None
) -> Storage:
    sized_as = sized_as or name
    index, snapshots = units.names.rename(sized_as), clock.index
    each = np.arange(len(units))
    power = add_capacity(lp, f"{sized_as}_added", units, index)
    free_energy = _add_free_energy(lp, f"{sized_as}_energy_added", units, index)
    charger, charging = _add_charger(lp, f"{sized_as}_charger_added", units, power)
    none = np.zeros((len(clock), len(units)))
    charge, discharge = (
        add_flow(f"{name}_{flow}", capacity, none, limit_pu, each, snapshots, index)
        for flow, capacity, limit_pu in (
            ("charge", charging, -units.hourly("p_min_pu")),
            ("discharge", power, units.hourly("p_max_pu")),
        )
    )
    grows = (
        power.can_grow & ~is_sized_freely(units) & ~is_bottomless(units)
    ) | free_energy.can_grow
    fixed_mwh = times(tied_hours(units), power.existing) + free_energy.existing
    least_mwh, most_mwh = (
        np.where(grows, free, times(units.hourly(limit), fixed_mwh))
        for free, limit in ((0.0, "e_min_pu"), (np.inf, "e_max_pu"))
    )
    level = add_variable(lp, f"{name}_level", least_mwh, most_mwh, snapshots, index)
    most_spill = units.hourly("inflow").clip(min=0)
    spill = (
        add_variable(lp, f"{name}_spill", 0, most_spill, snapshots, index)
        if most_spill.any()
        else None
    )
    storage = Storage(
        units, clock, power, free_energy, charger, charging, charge, discharge, level, spill
    )
    if grows.any():
        _limit_level(storage, grows, f"{name}_level_max")
    if (floored := grows & (units.hourly("e_min_pu") > 0)).any():
        _require_least_level(storage, floored, f"{name}_level_min")
    if len(units):
        _carry_energy(storage, f"{name}_balance")
    pinnable = {"state_of_charge_set": level, "p_store_set": charge, "p_dispatch_set": discharge}
    for attribute in (*pinnable, "p_set"):
        if units.is_set(attribute).any():
            quantity = discharge - charge if attribute == "p_set" else pinnable[attribute]
            pin(f"{name}_{attribute}", quantity, storage.hourly(attribute))
    return storage


def _add_free_energy(lp: linopy.Model, name: str, units: Units, index: pd.Index) -> Capacity:
    existing = existing_mwh(units)
    least = np.where(np.isnan(units["e_nom_min"]), existing, units["e_nom_min"])
    most = np.where(np.isnan(units["e_nom_max"]), np.inf, units["e_nom_max"])
    existing, least, most = np.where(is_sized_freely(units), [existing, least, most], 0.0)
    existing = np.where(is_bottomless(units), np.inf, existing)
    return add_size(lp, name, index, existing, least, most, units["energy_capital_cost"])


def _add_charger(
    lp: linopy.Model, name: str, units: Units, power: Capacity
) -> tuple[Capacity | None, Capacity]:
    """The `charger` and the `charging` of `Storage`."""
    if not (own := has_own_charger(units)).any():
        return None, power
    sizes = [units[f"charge_nom{limit}"] for limit in ("", "_min", "_max")]
    existing, least, most = np.where(own, sizes, 0.0)
    index = power.added.axes[0]
    charger = add_size(lp, name, index, existing, least, most, units["charge_annual_cost"])
    return charger, Capacity(
        np.where(own, charger.existing, power.existing),
        own * charger.added + ~own * power.added,
        "",
        np.where(own, charger.can_grow, power.can_grow),
        charger.cost,
    )


def _limit_level(storage: Storage, grows: Mask, name: str) -> None:
    """level_t <= e_max_pu * the energy capacity. Where that is fixed, it is the level's bound."""
    within = storage.level <= storage.energy * storage.hourly("e_max_pu")
    require(name, within, where=grows)


def _require_least_level(storage: Storage, floored: Mask, name: str) -> None:
    """level_t >= e_min_pu * the energy capacity."""
    enough = storage.level >= storage.energy * storage.hourly("e_min_pu")
    require(name, enough, where=floored)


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
    spilt = [] if storage.spill is None else [storage.spill * -hours]
    level = added_up([carried, stored, -drawn, *spilt]) + of("inflow") * hours
    require(name, storage.level.equals(level))
