"""Balancing reserves.

The network's variables are the actual flows, on which costs, emissions, energy limits and storage
levels rest. With a the share of a provision r that is called, the scheduled flow is

    s = flow - sum a r_up + sum a r_down,    with the signs reversed for charging.
"""

from dataclasses import dataclass

import linopy
import numpy as np

from wattsweep.models.inputs.headers import name_key
from wattsweep.models.network.formulation.expressions import added_up, labelled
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
    lp, generation = system.lp, reserves.generation
    _meet_requirements(lp, *_held_and_required(reserves, system))
    each = np.arange(len(storage.units))
    output_pu = (generators.units.hourly("p_min_pu"), generators.units.hourly("p_max_pu"))
    for offers, capacity, limits_pu, pool_of in (
        (generation, generators.capacity, output_pu, generators.pool_of),
        (reserves.charge, storage.charging, (0 * charge_pu, charge_pu), each),
        (reserves.discharge, storage.power, (0 * discharge_pu, discharge_pu), each),
    ):
        if len(offers.unit_of):
            least, most = (offers.of_capacity(capacity, limit, pool_of) for limit in limits_pu)
            _leave_room_above(lp, offers, most)
            _leave_room_below(lp, offers, least)
    _add_ramp_limits(lp, generation, generators)
    if len(reserves.discharge.unit_of):
        _back_discharge_by_level(lp, reserves.discharge, storage)
    if len(reserves.charge.unit_of):
        _back_charge_by_room(lp, reserves.charge, storage)
    return reserves


def _meet_requirements(
    lp: linopy.Model, held: linopy.LinearExpression, required: linopy.LinearExpression
) -> None:
    """sum r = requirement_mw + sum requirement_per_mw * capacity,  for each product and hour."""
    lp.add_constraints(held == required, name="reserve_requirement")


def _leave_room_above(lp: linopy.Model, offers: Offers, most: linopy.LinearExpression) -> None:
    """s + sum r_up <= the available capacity."""
    _replace(lp, f"{offers.flow.name}_max", offers.highest() <= most)


def _leave_room_below(lp: linopy.Model, offers: Offers, least: linopy.LinearExpression) -> None:
    """s - sum r_down >= the least output, as a rule 0."""
    _replace(lp, f"{offers.flow.name}_min", offers.lowest() >= least)


def _limit_spinning_reserve(
    lp: linopy.Model, held: linopy.Variable, within_reach: linopy.LinearExpression
) -> None:
    """r <= reserve_ramp_per_min * reaction_time_min * s."""
    lp.add_constraints(held <= within_reach, name="reserve_ramp_spinning")


def _limit_standing_reserve(
    lp: linopy.Model, held: linopy.Variable, within_reach: linopy.LinearExpression
) -> None:
    """r <= reserve_ramp_per_min * reaction_time_min * capacity."""
    lp.add_constraints(held <= within_reach, name="reserve_ramp_standing")


def _back_discharge_by_level(lp: linopy.Model, offers: Offers, storage: Storage) -> None:
    """h (s + sum r_up) / efficiency_dispatch <= level_(t-1):  a full call can be followed."""
    drawn = offers.highest() * (storage.hours / storage.hourly("efficiency_dispatch"))
    backed = drawn <= storage.level_before() - storage.energy * storage.hourly("e_min_pu")
    lp.add_constraints(backed, name=f"{offers.flow.name}_backed", mask=offers.takes_part)


def _back_charge_by_room(lp: linopy.Model, offers: Offers, storage: Storage) -> None:
    """h (s + sum r_down) efficiency_store <= energy capacity - level_(t-1)."""
    stored = offers.highest() * (storage.hours * storage.hourly("efficiency_store"))
    backed = stored <= storage.energy * storage.hourly("e_max_pu") - storage.level_before()
    lp.add_constraints(backed, name=f"{offers.flow.name}_backed", mask=offers.takes_part)


def _replace(lp: linopy.Model, name: str, constraint: "linopy.constraints.ConstraintBase") -> None:
    """The network's limit on the actual flow goes, since that flow lies between the new two."""
    if name in lp.constraints:
        lp.remove_constraints(name)
    lp.add_constraints(constraint, name=name)


def _held_and_required(
    reserves: Reserves, system: System
) -> tuple[linopy.LinearExpression, linopy.LinearExpression]:
    """By snapshot and product."""
    products = reserves.products.rows.index.rename("product")
    held = [offers.by(offers.product_of, products) for offers in reserves.offers]
    grown = [system.generators.by("bus", products, 0.0)]  # keeps a row that no unit can meet
    fixed_mw = reserves.base_mw
    for units, capacity in (
        (system.generators.units, system.generators.capacity),
        (system.storage.units, system.storage.power),
    ):
        per_mw = reserves.per_mw(units)
        fixed_mw = fixed_mw + per_mw @ capacity.existing
        if (used := per_mw.any(axis=0) & capacity.can_grow).any():
            dimension = str(capacity.added.dims[0])
            added = capacity.added.isel({dimension: used})
            slopes = labelled(per_mw[:, used], products, added.indexes[dimension])
            grown.append((added * slopes).sum(dimension))
    fixed = labelled(fixed_mw, system.network.clock.index, products)
    return added_up(held), added_up(grown) + fixed


def _add_ramp_limits(lp: linopy.Model, offers: Offers, generators: Flows) -> None:
    units, products = generators.units, offers.products
    reach = offers.units["reserve_ramp_per_min"][offers.unit_of]
    reach = reach * products["reaction_time_min"][offers.product_of]
    spinning = products["spinning"][offers.product_of]
    span = (units.hourly("p_max_pu") - units.hourly("p_min_pu")).max(axis=0)
    if (wanted := spinning & ~np.isnan(reach)).any():
        _limit_spinning_reserve(lp, *offers.picked(wanted, offers.scheduled(), reach))
    if (wanted := ~spinning & (reach < span[generators.first[offers.unit_of]])).any():
        whole = np.ones((units.snapshots, len(units)))
        capacity = offers.of_capacity(generators.capacity, whole, generators.pool_of)
        _limit_standing_reserve(lp, *offers.picked(wanted, capacity, reach))
