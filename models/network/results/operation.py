"""How a solved network runs, unit by unit, as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wattsweep.models.network.formulation.capacity import Capacity
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Network, tied_hours
from wattsweep.models.solver.solution import Solution


@dataclass(frozen=True)
class Operation:
    """Columns follow the units of `network`, which lacks those that could have no capacity."""

    network: Network
    generator_mw: Array
    link_mw: Array
    storage_mw: Array
    storage_mwh: Array
    output: Array
    link_flow: Array
    charge: Array
    discharge: Array
    level: Array
    spill: Array

    def running_costs(self) -> dict[str, Array]:
        """By component and unit."""
        network, storage = self.network, self.network.storage_units
        hourly = {
            "generators": self.output * network.generators.hourly("marginal_cost"),
            "links": self.link_flow * network.links.hourly("marginal_cost"),
            "storage_units": self.discharge * storage.hourly("marginal_cost")
            + self.level * storage.hourly("marginal_cost_storage")
            + self.spill * storage.hourly("spill_cost"),
        }
        return {name: network.clock.cost_weight_h @ costs for name, costs in hourly.items()}

    def running_cost(self) -> float:
        return float(sum(costs.sum() for costs in self.running_costs().values()))

    def capital_costs(self) -> dict[str, Array]:
        """Of added capacity, by component and unit."""
        costs = {}
        for name, capacity in self.capacities().items():
            units = getattr(self.network, name)
            added = capacity - units["p_nom"]
            costs[name] = np.where(added != 0, units["annual_cost"], 0.0) * added
        storage = self.network.storage_units
        added_mwh = self.storage_mwh - storage["p_nom"] * storage["max_hours"]
        costs["storage_units"] += np.nan_to_num(storage["energy_capital_cost"]) * added_mwh
        return costs

    def capacities(self) -> dict[str, Array]:
        return {
            "generators": self.generator_mw,
            "links": self.link_mw,
            "storage_units": self.storage_mw,
        }

    def emissions_t(self) -> Array:
        """By generator."""
        hourly = self.output * self.network.generators.hourly("emissions_t_per_mwh")
        return self.network.clock.energy_weight_h @ hourly

    def curtailed(self) -> Array:
        """Unused output of clean plant that follows a profile, snapshots by generators."""
        generators = self.network.generators
        available = generators.hourly("p_max_pu")
        variable = generators["clean"] & (np.ptp(available, axis=0) > 0)
        return np.maximum(available * self.generator_mw - self.output, 0) * variable


def operation_of(system: System, solution: Solution) -> Operation:
    generators, links, storage = system.generators, system.links, system.storage

    def value(name: str) -> Array:
        return solution.value(name).values

    def built(capacity: Capacity) -> Array:
        return capacity.existing + value(capacity.added.name)

    generator_mw, storage_mw = built(generators.capacity), built(storage.power)
    return Operation(
        system.network,
        generator_mw=generator_mw,
        link_mw=built(links.capacity),
        storage_mw=storage_mw,
        storage_mwh=storage_mw * tied_hours(storage.units) + built(storage.free_energy),
        output=generators.shared_out(solution, generator_mw),
        link_flow=value(links.flow.name),
        charge=value(storage.charge.name),
        discharge=value(storage.discharge.name),
        level=value(storage.level.name),
        spill=value(storage.spill.name),
    )
