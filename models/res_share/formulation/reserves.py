"""Balancing reserves.

The network's variables are the actual flows, on which costs, emissions, energy limits and storage
levels rest. With a the share of a provision r that is called, the scheduled flow is

    s = flow - sum a r_up + sum a r_down,    with the signs reversed for charging.
"""

from dataclasses import dataclass

import linopy
import numpy as np

from wattsweep.models.inputs.headers import name_key
from wattsweep.models.network.formulation.expressions import Capacity, added_up, labelled, sum_by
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
        Offers.add(generators.flow, 1, pools, ~has_role(pools, PROSUMER), products),
        Offers.add(
            storage.discharge, 1, storage.units, on_grid & discharge_pu.any(axis=0), products
        ),
        Offers.add(storage.charge, -1, storage.units, on_grid & charge_pu.any(axis=0), products),
    )
    _meet_requirements(reserves, system)
    limits = (generators.units.hourly("p_min_pu"), generators.units.hourly("p_max_pu"))
    _leave_room(reserves.generation, generators.capacity, *limits, generators.pool_of)
    _limit_by_ramp(reserves.generation, generators)
    each = np.arange(len(storage.units))
    for offers, highest_pu in ((reserves.charge, charge_pu), (reserves.discharge, discharge_pu)):
        _leave_room(offers, storage.power, 0 * highest_pu, highest_pu, each)
    _back_by_level(reserves, storage)
    return reserves


def _meet_requirements(reserves: Reserves, system: System) -> None:
    """sum r = requirement_mw + sum requirement_per_mw * capacity,  for each product and hour."""
    products = reserves.products.rows.index.rename("product")
    terms = [offers.by(offers.product_of, products) for offers in reserves.offers]
    terms.append(system.generators.by("bus", products, 0.0))  # keeps a row that no unit can meet
    required = reserves.base_mw
    for units, capacity in (
        (system.generators.units, system.generators.capacity),
        (system.storage.units, system.storage.power),
    ):
        per_mw = reserves.per_mw(units)
        required = required + per_mw @ capacity.existing
        if (used := per_mw.any(axis=0) & capacity.can_grow).any():
            dimension = str(capacity.added.dims[0])
            added = capacity.added.isel({dimension: used})
            slopes = labelled(per_mw[:, used], products, added.indexes[dimension])
            terms.append(-(added * slopes).sum(dimension))
    system.lp.add_constraints(
        added_up(terms) == labelled(required, system.network.clock.index, products),
        name="reserve_requirement",
    )


def _of_capacity(
    offers: Offers, capacity: Capacity, per_unit: Array, pool_of: np.ndarray
) -> linopy.LinearExpression:
    """sum per_unit * P  over the units behind each column of the flow."""
    snapshots, pools = offers.flow.indexes["snapshot"], offers.unit_index
    existing = (per_unit * capacity.existing) @ (pool_of[:, None] == np.arange(len(pools)))
    added = sum_by(capacity.added, per_unit * capacity.can_grow, pool_of, snapshots, pools)
    return added + labelled(existing, snapshots, pools)


def _leave_room(
    offers: Offers, capacity: Capacity, lowest_pu: Array, highest_pu: Array, pool_of: np.ndarray
) -> None:
    """s + sum r_up <= available capacity,   s - sum r_down >= the least output, as a rule 0."""
    if not len(offers.unit_of):
        return
    lp, name = offers.flow.model, offers.flow.name
    for side, sign, flow, per_unit in (
        ("max", "<=", offers.highest(), highest_pu),
        ("min", ">=", offers.lowest(), lowest_pu),
    ):
        if f"{name}_{side}" in lp.constraints:
            lp.remove_constraints(f"{name}_{side}")  # the actual flow lies between the two
        room = flow - _of_capacity(offers, capacity, per_unit, pool_of)
        lp.add_constraints(room, sign, 0, name=f"{name}_{side}")


def _limit_by_ramp(offers: Offers, generators: Flows) -> None:
    """r <= ramp * reaction_time * (s if the product is spinning, else the capacity)."""
    units, products = generators.units, offers.products
    reach = offers.units["reserve_ramp_per_min"][offers.unit_of]
    reach = reach * products["reaction_time_min"][offers.product_of]
    spinning = products["spinning"][offers.product_of]
    span = (units.hourly("p_max_pu") - units.hourly("p_min_pu")).max(axis=0)
    span = span[generators.first[offers.unit_of]]
    ones = np.ones((units.snapshots, len(units)))
    capacity = _of_capacity(offers, generators.capacity, ones, generators.pool_of)
    for name, wanted, base in (
        ("reserve_ramp_spinning", spinning & ~np.isnan(reach), offers.scheduled()),
        ("reserve_ramp_standing", ~spinning & (reach < span), capacity),
    ):
        if not wanted.any():
            continue
        held = offers.held.isel({offers.held.dims[1]: wanted})
        index = held.indexes[held.dims[1]]
        base = base.isel({offers.unit_index.name: offers.unit_of[wanted]})
        base = base.rename({offers.unit_index.name: index.name}).assign_coords({index.name: index})
        held.model.add_constraints(held <= base * labelled(reach[wanted], index), name=name)


def _back_by_level(reserves: Reserves, storage: Storage) -> None:
    """A store can follow a full call for the whole step, from the level that it starts with:

    h * (scheduled discharge + its r_up) / eta_out <= level before
    h * (scheduled charge + its r_down) * eta_in   <= energy capacity - level before
    """
    units, clock, index = storage.units, storage.clock, reserves.charge.unit_index
    hours = clock.duration_h[:, None]
    follows = np.ones((len(clock), len(units)))
    follows[0] = units["cyclic_state_of_charge"]
    initial = labelled((1 - follows) * units["state_of_charge_initial"], clock.index, index)
    before = storage.level.roll(snapshot=1) * labelled(follows, clock.index, index) + initial
    for offers, mwh_per_mw, room in (
        (reserves.discharge, hours / units.hourly("efficiency_dispatch"), before),
        (reserves.charge, hours * units.hourly("efficiency_store"), storage.energy - before),
    ):
        if len(offers.unit_of):
            excess = offers.highest() * labelled(mwh_per_mw, clock.index, index) - room
            offers.flow.model.add_constraints(
                excess.isel({index.name: np.unique(offers.unit_of)}) <= 0,
                name=f"{offers.flow.name}_backed",
            )
