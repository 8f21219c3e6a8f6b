"""How a solved network runs, unit by unit, as plain arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wattsweep.models.network.formulation.capacity import Capacity
from wattsweep.models.network.formulation.flows import Flows
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import (
    Array,
    Network,
    existing_mwh,
    has_own_charger,
    link_ends,
    tied_hours,
)
from wattsweep.models.solver.solution import Solution

LINES = ("lines", "transformers")


@dataclass(frozen=True)
class Operation:
    """Columns follow the units of `network`, which lacks those that could have no capacity.

    An unlimited capacity is given as the least that its use needs.
    """

    network: Network
    generator_mw: Array
    link_mw: Array
    storage_mw: Array
    storage_mwh: Array
    charge_mw: Array
    store_mwh: Array
    line_mw: Mapping[str, Array]
    """Of `lines` and of `transformers`, as is `line_flow`."""
    output: Array
    link_flow: Array
    charge: Array
    discharge: Array
    level: Array
    spill: Array
    store_output: Array
    store_level: Array
    line_flow: Mapping[str, Array]

    def capacities(self) -> dict[str, Array]:
        """By component and unit."""
        return {
            "generators": self.generator_mw,
            "links": self.link_mw,
            "storage_units": self.storage_mw,
            "stores": self.store_mwh,
            **self.line_mw,
        }

    def flows(self) -> dict[str, Array]:
        """Output, discharge or flow, by component, snapshot and unit."""
        return {
            "generators": self.output,
            "links": self.link_flow,
            "storage_units": self.discharge,
            "stores": self.store_output,
            **self.line_flow,
        }

    def running_costs(self) -> dict[str, Array]:
        """By component and unit."""
        network, storage, stores = self.network, self.network.storage_units, self.network.stores
        hourly = {
            "generators": self.output * network.generators.hourly("marginal_cost"),
            "links": self.link_flow * network.links.hourly("marginal_cost"),
            "storage_units": self.discharge * storage.hourly("marginal_cost")
            + self.charge * storage.hourly("marginal_cost_charge")
            + self.level * storage.hourly("marginal_cost_storage")
            + self.spill * storage.hourly("spill_cost"),
            "stores": self.store_output * stores.hourly("marginal_cost")
            + self.store_level * stores.hourly("marginal_cost_storage"),
            **{name: 0 * flow for name, flow in self.line_flow.items()},
        }
        return {name: network.clock.cost_weight_h @ costs for name, costs in hourly.items()}

    def running_cost(self) -> float:
        return float(sum(costs.sum() for costs in self.running_costs().values()))

    def capital_costs(self) -> dict[str, Array]:
        """Of added capacity, less that of retired capacity, by component and unit."""

        def cost(per_unit: Array, size: Array, existing: Array) -> Array:
            added = np.where(np.isinf(existing), 0.0, size - existing)
            return np.where(added != 0, np.nan_to_num(per_unit), 0.0) * added

        costs = {}
        for name, capacity in self.capacities().items():
            units = getattr(self.network, name)
            costs[name] = (
                cost(units["annual_cost"], capacity, units[units.nominal])
                if len(units)
                else capacity
            )
        storage = self.network.storage_units
        costs["storage_units"] = (
            costs["storage_units"]
            + cost(storage["energy_capital_cost"], self.storage_mwh, existing_mwh(storage))
            + cost(storage["charge_annual_cost"], self.charge_mw, storage["charge_nom"])
        )
        return costs

    def emissions_t(self, component: str = "generators") -> Array:
        """By unit, of `generators`, `links` or `stores`. NaN where the factor is unknown."""
        units, flow = getattr(self.network, component), self.flows()[component]
        if not len(units):
            return np.zeros(0)
        tonnes = self.network.clock.energy_weight_h @ (flow * units.hourly("emissions_t_per_mwh"))
        return np.where(units.table.get("emissions_unknown", False), np.nan, tonnes)

    def total_emissions_t(self) -> float:
        if not self.network.knows_emissions:
            return np.nan
        return float(
            sum(self.emissions_t(name).sum() for name in ("generators", "links", "stores"))
        )

    def curtailed(self) -> Array:
        """Unused output of clean plant that follows a profile, snapshots by generators."""
        generators = self.network.generators
        available = generators.hourly("p_max_pu")
        variable = generators["clean"] & (np.ptp(available, axis=0) > 0)
        return np.maximum(available * self.generator_mw - self.output, 0) * variable

    def fed_by_links(self, weights: Array | float = 1.0) -> Array:
        """What the links feed in less what they draw, snapshots by buses."""
        ends = link_ends(self.network.links)
        fed = [self.network.at_buses(self.link_flow * weights * by, bus) for bus, by in ends]
        return np.sum(fed, axis=0)

    def fed_by_lines(self) -> Array:
        """Likewise, of lines and transformers."""
        network = self.network
        fed = np.zeros((len(network.clock), len(network.buses)))
        for name, flow in self.line_flow.items():
            units = getattr(network, name)
            fed += network.at_buses(flow, units["bus1"]) - network.at_buses(flow, units["bus0"])
        return fed


def operation_of(system: System, solution: Solution) -> Operation:
    network, storage, stores = system.network, system.storage, system.stores
    no_units = np.zeros((len(network.clock), 0))

    def value(name: str) -> Array:
        return solution.value(name).values

    def built(capacity: Capacity) -> Array:
        return capacity.existing + value(capacity.name)

    def sized(flows: Flows) -> Array:
        flow = value(flows.flow.name)[:, flows.pool_of]
        limits = (flows.units.hourly("p_min_pu"), flows.units.hourly("p_max_pu"))
        return _finite(built(flows.capacity), flow, *limits)

    units = storage.units
    charge, discharge, level = (
        value(each.name) for each in (storage.charge, storage.discharge, storage.level)
    )
    generator_mw = sized(system.generators)
    storage_mw = _finite(built(storage.power), discharge, 0.0, units.hourly("p_max_pu"))
    charge_mw = storage_mw
    if storage.charger is not None:
        own = _finite(built(storage.charger), charge, 0.0, -units.hourly("p_min_pu"))
        charge_mw = np.where(has_own_charger(units), own, storage_mw)
    free_mwh = _finite(built(storage.free_energy), level, 0.0, units.hourly("e_max_pu"))
    store_mwh, store_level, store_output = np.zeros(0), no_units, no_units
    if stores is not None:
        store_level = value(stores.level.name)
        limits = (stores.units.hourly("e_min_pu"), stores.units.hourly("e_max_pu"))
        store_mwh = _finite(built(stores.capacity), store_level, *limits)
        store_output = stores.fed_mw(solution)
    line_mw, line_flow = dict.fromkeys(LINES, np.zeros(0)), dict.fromkeys(LINES, no_units)
    for name, lines in system.lines.items():
        line_flow[name], most = value(lines.flow.name), lines.units.hourly("s_max_pu")
        line_mw[name] = _finite(built(lines.capacity), line_flow[name], -most, most)
    return Operation(
        network,
        generator_mw=generator_mw,
        link_mw=sized(system.links),
        storage_mw=storage_mw,
        storage_mwh=storage_mw * tied_hours(units) + free_mwh,
        charge_mw=charge_mw,
        store_mwh=store_mwh,
        line_mw=line_mw,
        output=system.generators.shared_out(solution, generator_mw),
        link_flow=value(system.links.flow.name),
        charge=charge,
        discharge=discharge,
        level=level,
        spill=np.zeros_like(level) if storage.spill is None else value(storage.spill.name),
        store_output=store_output,
        store_level=store_level,
        line_flow=line_flow,
    )


def _finite(capacity: Array, flow: Array, lowest_pu: Array | float, highest_pu: Array) -> Array:
    if np.isfinite(capacity).all():
        return capacity
    limit_pu = np.where(flow < 0, lowest_pu, highest_pu)
    needed = np.divide(flow, limit_pu, np.zeros_like(flow), where=limit_pu != 0)
    return np.where(np.isinf(capacity), needed.max(axis=0, initial=0), capacity)
