"""The yearly sums that the renewable share is made of."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.lp.linear import (
    Linear,
    added_up,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
)
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, link_ends
from wattsweep.models.res_share.formulation.reserves import Reserves
from wattsweep.models.res_share.prepare import roles
from wattsweep.models.res_share.prepare.case import Case
from wattsweep.models.res_share.prepare.roles import has_role

_Part = tuple[Variable, Array, np.ndarray]
"""A variable, the factor on each of its columns, and each column's bus."""


@dataclass(frozen=True)
class YearlyEnergy:
    """Each in MWh a year, by electricity bus."""

    renewable_output: Linear
    reservoir_discharge: Linear
    prosumer_supply: Linear
    storage_net_charge: Linear
    link_loss: Linear
    vehicle_net_charge: Linear
    load: Array
    driving: Array
    conversion: Linear
    region_of: pd.Series

    def by_region(self, by_bus: Linear) -> Linear:
        """Regions are sorted by name, and keep the dimension `bus`."""
        group_of, regions = pd.factorize(self.region_of, sort=True)
        return by_bus.by(group_of, regions.rename("bus"))


def yearly_energy(system: System, case: Case, reserves: Reserves | None) -> YearlyEnergy:
    generators, storage, network = system.generators, system.storage, system.network
    buses, weight = case.region_of.index, network.clock.energy_weight_h

    def yearly(*parts: _Part) -> Linear:
        none = Linear.fixed(system.lp, 0.0, buses)
        by_bus = (
            (variable * (weight[:, None] * factor)).over_time().by(buses.get_indexer(bus), buses)
            for variable, factor, bus in parts
        )
        return added_up([none, *by_bus])

    def output(role: str) -> _Part:
        units, first = generators.units, generators.first
        return generators.flow, has_role(units, role)[first].astype(float), units["bus"][first]

    def stored(flow: Variable, role: str, sign: float = 1.0) -> _Part:
        return flow, np.where(has_role(storage.units, role), sign, 0.0), storage.units["bus"]

    def net_charge(role: str, sign: float = 1.0) -> list[_Part]:
        return [stored(storage.charge, role, sign), stored(storage.discharge, role, -sign)]

    def linked(role: str, sign: float = 1.0) -> list[_Part]:
        links = system.links
        counts = sign * has_role(links.units, role)
        ends = link_ends(links.units)
        return [(links.flow, factor * counts, bus) for bus, factor in ends if counts.any()]

    def from_stores(role: str) -> Linear:
        if system.stores is None or not (counts := has_role(system.stores.units, role)).any():
            return yearly()
        fed = system.stores.fed_by("name", system.stores.units.names) * (weight[:, None] * counts)
        return fed.over_time().by(buses.get_indexer(system.stores.units["bus"]), buses)

    net_charge_of_storage = [*net_charge(roles.STORAGE), *linked(roles.STORAGE, -1.0)]
    from_reservoirs = [stored(storage.discharge, roles.RESERVOIR)]
    can_charge = (storage.units.hourly("p_min_pu") < 0).any(axis=0)
    if (pumps := has_role(storage.units, roles.RESERVOIR, roles.OTHER) & can_charge).any():
        returned, at = roles.returned_share(storage.units), storage.units["bus"]
        net_charge_of_storage.append((storage.charge, pumps * (1 - returned), at))
        is_reservoir = has_role(storage.units, roles.RESERVOIR)
        from_reservoirs.append((storage.charge, -returned * is_reservoir, at))
    link_losses: list[_Part] = []
    if case.counts_link_losses and (lost := roles.link_loss_share(network)).any():
        link_losses.append((system.links.flow, lost, system.links.units["bus0"]))
    if reserves is not None and case.params.loss_basis == "scheduled":
        for offers in (reserves.discharge, reserves.charge):
            counts = has_role(storage.units, roles.STORAGE)[offers.unit_of]
            net_charge_of_storage.append(
                (offers.held, offers.fed * counts, storage.units["bus"][offers.unit_of])
            )
    return YearlyEnergy(
        renewable_output=yearly(output(roles.RENEWABLE), *linked(roles.RENEWABLE)),
        reservoir_discharge=yearly(*from_reservoirs) + from_stores(roles.RESERVOIR),
        prosumer_supply=yearly(output(roles.PROSUMER), *net_charge(roles.PROSUMER, -1.0)),
        storage_net_charge=yearly(*net_charge_of_storage) - from_stores(roles.STORAGE),
        link_loss=yearly(*link_losses),
        vehicle_net_charge=yearly(*net_charge(roles.VEHICLES)),
        load=(weight @ network.demand_mw())[network.electric],
        driving=(weight @ case.driving_mw)[network.electric],
        conversion=yearly(*linked(roles.CONVERSION, -1.0)),
        region_of=case.region_of,
    )
