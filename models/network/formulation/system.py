"""Least-cost dispatch and expansion of a network, to which a model adds its own terms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import linopy
import numpy as np

from wattsweep.models.network.formulation.expressions import added_up, labelled
from wattsweep.models.network.formulation.flows import add_flows
from wattsweep.models.network.formulation.storage import add_storage
from wattsweep.models.network.network import (
    Array,
    Mask,
    Network,
    Units,
    is_sized_freely,
    least_capacity,
)
from wattsweep.models.solver.solution import Solution

BALANCE_LIMIT = {"balance": "the load at {bus} at {snapshot}"}
RAMPS = ("generator_ramp_up", "generator_ramp_down", "link_ramp_up", "link_ramp_down")


class System:
    """Adds the units' variables and constraints to `lp`. `add_balance` then closes the buses.

    Generators that differ in a column of `apart_by` keep their own variable; `name` pools none.
    `prefix` lets one LP hold several systems.
    """

    def __init__(
        self, lp: linopy.Model, network: Network, apart_by: tuple[str, ...] = (), prefix: str = ""
    ) -> None:
        self.lp = lp
        self.network = network = _without_absent_units(network)
        clock = network.clock
        apart_by = ("bus", "clean", "emissions_t_per_mwh", *apart_by)
        generators = network.generators.assign(name=network.generators.names)
        self.generators = add_flows(lp, f"{prefix}generator", generators, clock, apart_by)
        links = network.links.assign(name=network.links.names)
        self.links = add_flows(lp, f"{prefix}link", links, clock, ("name",))
        self.storage = add_storage(lp, f"{prefix}storage", network.storage_units, clock)

    @property
    def cost(self) -> linopy.LinearExpression:
        """Running costs plus the capital cost of added capacity."""
        return added_up([self.generators.cost, self.links.cost, self.storage.cost])

    def emissions_t(self) -> linopy.LinearExpression:
        """Of a year."""
        rates = self.generators.units.hourly("emissions_t_per_mwh")
        return self.generators.total(self.network.clock.energy_weight_h[:, None] * rates)

    def supply(self) -> linopy.LinearExpression:
        """By snapshot and bus: generation + discharge - charge + flows in - flows out."""
        buses, storage, links = self.network.buses, self.storage, self.links
        return added_up(
            [
                self.generators.by("bus", buses),
                storage.by(storage.discharge, "bus", buses),
                storage.by(storage.charge, "bus", buses, -1.0),
                links.by("bus0", buses, -1.0),
                links.by("bus1", buses, links.units.hourly("efficiency")),
            ]
        )

    def add_balance(
        self, injections: Sequence[linopy.LinearExpression] = (), demand_mw: Array | None = None
    ) -> None:
        """supply + injections = demand  at each snapshot and bus. Its dual is the price."""
        network = self.network
        demand_mw = network.demand_mw() if demand_mw is None else demand_mw
        demand = labelled(demand_mw, network.clock.index, network.buses)
        self.lp.add_constraints(added_up([self.supply(), *injections]) == demand, name="balance")

    def prices(self, solution: Solution) -> Array:
        """Per MWh, snapshots by buses."""
        return solution.dual("balance").values / self.network.clock.cost_weight_h[:, None]

    def operation(self, solution: Solution) -> Any:
        from wattsweep.models.network.results.operation import operation_of

        return operation_of(self, solution)


def _without_absent_units(network: Network) -> Network:
    def present(units: Units) -> Mask:
        return (least_capacity(units) > 0) | (units["p_nom_extendable"] & (units["p_nom_max"] > 0))

    generators, storage = network.generators, network.storage_units
    # A blend runs only if both of its units can, so the other keeps its place at 0 MW.
    in_blend = np.isin(generators["blend"], generators["blend"][present(generators)])
    needed = present(generators) | (in_blend & (generators["blend"] != ""))
    # These can cost, or fail, even with no capacity.
    needed |= generators["e_sum_min"] > 0
    holds_energy = storage.hourly("inflow").any(axis=0) | is_sized_freely(storage)
    holds_energy |= (storage["state_of_charge_initial"] > 0) & ~storage["cyclic_state_of_charge"]
    return replace(
        network,
        generators=generators.keep(needed),
        storage_units=storage.keep(present(storage) | holds_energy),
        links=network.links.keep(present(network.links)),
    )
