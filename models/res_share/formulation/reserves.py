"""Balancing reserves.

The network's variables are the actual flows, on which costs, emissions, energy limits and storage
levels rest. With a the share of a provision r that is called, the scheduled flow is

    s = flow - sum a r_up + sum a r_down,    with the signs reversed for charging.
"""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.inputs.spellings.headers import name_key
from wattsweep.models.lp.linear import (
    Linear,
    Relation,
    added_up,
)
from wattsweep.models.lp.linopy_parts import (
    require,
)
from wattsweep.models.network.formulation.flows import Flows
from wattsweep.models.network.formulation.storage import Storage
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Units
from wattsweep.models.res_share.formulation.reserve_offers import Offers
from wattsweep.models.res_share.prepare.roles import PROSUMER, VEHICLES, has_role
from wattsweep.models.res_share.reader.modules import PER_MW, ModuleData

RESERVE_LIMIT = {"reserve_requirement": "the reserve {product} at {snapshot}"}


@dataclass(frozen=True)
class Reserves:
    products: ModuleData
    factor: float
    generation: Offers
    discharge: Offers
    charge: Offers

    @property
    def offers(self) -> tuple[Offers, Offers, Offers]:
        return self.generation, self.discharge, self.charge

    @property
    def base_mw(self) -> Array:
        return self.factor * self.products["requirement_mw"]

    def per_mw(self, units: Units) -> Array:
        """Products by units: what a MW of capacity adds to the requirement."""
        carriers = np.array([name_key(carrier) for carrier in units["carrier"]], object)
        slopes = np.zeros((len(self.products), len(units)))
        for column in self.products.rows.filter(regex=f"^{PER_MW}").columns:
            is_meant = carriers == name_key(column.removeprefix(PER_MW))
            slopes += np.outer(self.products[column], is_meant)
        return self.factor * slopes * (self.products["bus"][:, None] == units["bus"])


def add_reserves(system: System, products: ModuleData, factor: float) -> Reserves:
    generators, storage = system.generators, system.storage
    pools = generators.units.keep(np.isin(np.arange(len(generators.units)), generators.first))
    on_grid = ~has_role(storage.units, PROSUMER, VEHICLES)
    charge_pu, discharge_pu = -storage.units.hourly("p_min_pu"), storage.units.hourly("p_max_pu")
    reserves = Reserves(
        products,
        factor,
        Offers.add(
            generators.flow, 1, pools, ~has_role(pools, PROSUMER) & ~pools["sheds_load"], products
        ),
        Offers.add(
            storage.discharge, 1, storage.units, on_grid & discharge_pu.any(axis=0), products
        ),
        Offers.add(storage.charge, -1, storage.units, on_grid & charge_pu.any(axis=0), products),
    )
    generation = reserves.generation
    _meet_requirements(*_held_and_required(reserves, system))
    each = np.arange(len(storage.units))
    output_pu = (generators.units.hourly("p_min_pu"), generators.units.hourly("p_max_pu"))
    for offers, capacity, limits_pu, pool_of in (
        (generation, generators.capacity, output_pu, generators.pool_of),
        (reserves.charge, storage.charging, (0 * charge_pu, charge_pu), each),
        (reserves.discharge, storage.power, (0 * discharge_pu, discharge_pu), each),
    ):
        if len(offers.unit_of):
            least, most = (offers.of_capacity(capacity, limit, pool_of) for limit in limits_pu)
            _leave_room_above(offers, most)
            _leave_room_below(offers, least)
    _add_ramp_limits(generation, generators)
    if len(reserves.discharge.unit_of):
        _back_discharge_by_level(reserves.discharge, storage)
    if len(reserves.charge.unit_of):
        _back_charge_by_room(reserves.charge, storage)
    return reserves


def _meet_requirements(held: Linear, required: Linear) -> None:
    """sum r = requirement_mw + sum requirement_per_mw * capacity,  for each product and hour."""
    require("reserve_requirement", held.equals(required))


def _leave_room_above(offers: Offers, most: Linear) -> None:
    """s + sum r_up <= the available capacity."""
    _replace(f"{offers.flow.name}_max", offers.highest() <= most)


def _leave_room_below(offers: Offers, least: Linear) -> None:
    """s - sum r_down >= the least output, as a rule 0."""
    _replace(f"{offers.flow.name}_min", offers.lowest() >= least)


def _limit_spinning_reserve(held: Linear, within_reach: Linear) -> None:
    """r <= reserve_ramp_per_min * reaction_time_min * s."""
    require("reserve_ramp_spinning", held <= within_reach)


def _limit_standing_reserve(held: Linear, within_reach: Linear) -> None:
    """r <= reserve_ramp_per_min * reaction_time_min * capacity."""
    require("reserve_ramp_standing", held <= within_reach)


def _back_discharge_by_level(offers: Offers, storage: Storage) -> None:
    """h (s + sum r_up) / efficiency_dispatch <= level_(t-1):  a full call can be followed."""
    drawn = offers.highest() * (storage.hours / storage.hourly("efficiency_dispatch"))
    backed = drawn <= storage.level_before() - storage.energy * storage.hourly("e_min_pu")
    require(f"{offers.flow.name}_backed", backed, where=offers.takes_part)


def _back_charge_by_room(offers: Offers, storage: Storage) -> None:
    """h (s + sum r_down) efficiency_store <= energy capacity - level_(t-1)."""
    stored = offers.highest() * (storage.hours * storage.hourly("efficiency_store"))
    backed = stored <= storage.energy * storage.hourly("e_max_pu") - storage.level_before()
    can_fill = offers.takes_part & np.isfinite(storage.existing_mwh)
    require(f"{offers.flow.name}_backed", backed, where=can_fill)


def _replace(name: str, relation: Relation) -> None:
    """The network's limit on the actual flow goes, since that flow lies between the new two."""
    lp = relation.difference.lp
    if name in lp.constraints:
        lp.remove_constraints(name)
    require(name, relation)


def _held_and_required(reserves: Reserves, system: System) -> tuple[Linear, Linear]:
    """By snapshot and product."""
    products = reserves.products.rows.index.rename("product")
    held = [offers.by(offers.product_of, products) for offers in reserves.offers]
    required = Linear.fixed(system.lp, reserves.base_mw, products)
    for units, capacity in (
        (system.generators.units, system.generators.capacity),
        (system.storage.units, system.storage.power),
    ):
        per_mw = reserves.per_mw(units)
        required += (capacity.added * capacity.can_grow).combined(per_mw, products)
        required += per_mw @ capacity.existing
    return added_up(held), required.at_each(system.network.clock.index)


def _add_ramp_limits(offers: Offers, generators: Flows) -> None:
    units, products = generators.units, offers.products
    reach = offers.units["reserve_ramp_per_min"][offers.unit_of]
    reach = reach * products["reaction_time_min"][offers.product_of]
    spinning = products["spinning"][offers.product_of]
    span = (units.hourly("p_max_pu") - units.hourly("p_min_pu")).max(axis=0)
    if (wanted := spinning & ~np.isnan(reach)).any():
        _limit_spinning_reserve(*offers.picked(wanted, offers.scheduled(), reach))
    if (wanted := ~spinning & (reach < span[generators.first[offers.unit_of]])).any():
        whole = np.ones((units.snapshots, len(units)))
        capacity = offers.of_capacity(generators.capacity, whole, generators.pool_of)
        _limit_standing_reserve(*offers.picked(wanted, capacity, reach))
