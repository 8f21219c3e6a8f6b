"""Least-cost dispatch and expansion of a network, to which a model adds its own terms."""

from collections.abc import Sequence
from dataclasses import replace

import linopy
import numpy as np

from wattsweep.models.lp.linear import (
    Linear,
    added_up,
)
from wattsweep.models.lp.linopy_parts import (
    require,
)
from wattsweep.models.network.formulation.capacity import Capacity
from wattsweep.models.network.formulation.flows import add_flows
from wattsweep.models.network.formulation.global_constraints import (
    Countable,
    add_global_constraints,
    row_name,
)
from wattsweep.models.network.formulation.lines import add_lines, add_voltage_law
from wattsweep.models.network.formulation.storage import add_storage
from wattsweep.models.network.formulation.stores import add_stores
from wattsweep.models.network.network import (
    Array,
    Mask,
    Network,
    Units,
    has_set_point,
    is_sized_freely,
    link_ends,
    most_capacity,
)
from wattsweep.models.network.prepare.costless_capacity import without_costless_limits
from wattsweep.models.solver.solution import Solution

BALANCE_LIMIT = {"balance": "the load at {bus} at {snapshot}"}
RAMPS = ("generator_ramp_up", "generator_ramp_down", "link_ramp_up", "link_ramp_down")


class System:
    """Adds the units' variables and constraints to `lp`. `add_balance` then closes the buses.

    Generators that differ in a column of `apart_by` keep their own variable; `name` pools none.
    `prefix` lets one LP hold several systems. `also_emitted_t` counts under the limits on CO2.
    Systems with one `sized_as` prefix run the same generators and storage in different years.
    """

    def __init__(
        self,
        lp: linopy.Model,
        network: Network,
        apart_by: tuple[str, ...] = (),
        prefix: str = "",
        also_emitted_t: Linear | None = None,
        sized_as: str | None = None,
    ) -> None:
        self.lp, self.prefix = lp, prefix
        network = without_costless_limits(network)
        self.network = network = network if sized_as else _without_absent_units(network)
        sized_as = sized_as or prefix
        clock, limits = network.clock, network.global_constraints
        apart_by = ("bus", "clean", "emissions_t_per_mwh", *apart_by)
        on_co2 = limits["carrier_attribute"] == "co2_emissions"
        if not on_co2.all():
            apart_by += ("carrier", "efficiency", "sign")
        generators = network.generators.assign(name=network.generators.names)
        self.generators = add_flows(
            lp, f"{prefix}generator", generators, clock, apart_by, f"{sized_as}generator"
        )
        links = network.links.assign(name=network.links.names)
        self.links = add_flows(lp, f"{prefix}link", links, clock, ("name",))
        self.storage = add_storage(
            lp, f"{prefix}storage", network.storage_units, clock, f"{sized_as}storage"
        )
        self.stores = None
        if len(network.stores):
            self.stores = add_stores(lp, f"{prefix}store", network.stores, clock)
        self.lines = {
            component: add_lines(lp, prefix + component.removesuffix("s"), units, clock)
            for component in ("lines", "transformers")
            if len(units := getattr(network, component))
        }
        if self.lines:
            add_voltage_law(f"{prefix}kirchhoff", list(self.lines.values()), network.buses)
        levels = {"storage_units": self.storage.level}
        levels |= {} if self.stores is None else {"stores": self.stores.level}
        countable = Countable(network, self.generators, levels, self.capacities, also_emitted_t)
        add_global_constraints(prefix, countable)

    @property
    def capacities(self) -> dict[str, Capacity]:
        """By component. Stores, lines and transformers are left out if there are none."""
        capacities = {
            "generators": self.generators.capacity,
            "links": self.links.capacity,
            "storage_units": self.storage.power,
        }
        capacities |= {} if self.stores is None else {"stores": self.stores.capacity}
        return capacities | {name: lines.capacity for name, lines in self.lines.items()}

    @property
    def limits(self) -> dict[str, str]:
        """The constraints that may be named as the reason why there is no optimum."""
        names = self.network.global_constraints.index
        return BALANCE_LIMIT | {
            row_name(self.prefix, position): "the global constraint "
            + name.replace("{", "(").replace("}", ")")
            for position, name in enumerate(names)
        }

    @property
    def cost(self) -> Linear:
        """Running costs plus the capital cost of added capacity, less that of retired capacity."""
        costs = [self.generators.cost, self.links.cost, self.storage.cost]
        costs += [] if self.stores is None else [self.stores.cost]
        return added_up(costs + [lines.capacity.cost for lines in self.lines.values()])

    def emissions_t(self) -> Linear:
        """Of a year: from generators, from links into the atmosphere, and from stocks of fuel."""
        weight = self.network.clock.energy_weight_h[:, None]
        terms = [
            flows.total(weight * flows.units.hourly("emissions_t_per_mwh"))
            for flows in (self.generators, self.links)
        ]
        if self.stores is not None:
            rates = self.stores.units.hourly("emissions_t_per_mwh")
            drawn, constant = self.stores.total_fed(weight * rates)
            terms.append(drawn + constant)
        return added_up(terms)

    def supply(self) -> Linear:
        """By snapshot and bus: generation + discharge - charge + flows in - flows out."""
        buses, storage, links = self.network.buses, self.storage, self.links
        ends = zip(links.units.bus_columns, link_ends(links.units), strict=True)
        return added_up(
            [
                self.generators.by("bus", buses),
                storage.by(storage.discharge, "bus", buses),
                storage.by(storage.charge, "bus", buses, -1.0),
                *(links.by(end, buses, factor) for end, (_, factor) in ends),
                *([] if self.stores is None else [self.stores.fed_by("bus", buses)]),
                *(lines.fed_into(buses) for lines in self.lines.values()),
            ]
        )

    def add_balance(
        self, injections: Sequence[Linear] = (), demand_mw: Array | None = None
    ) -> None:
        """supply + injections = demand  at each snapshot and bus. Its dual is the price."""
        demand_mw = self.network.demand_mw() if demand_mw is None else demand_mw
        require("balance", added_up([self.supply(), *injections]).equals(demand_mw))

    def prices(self, solution: Solution) -> Array:
        """Per MWh, snapshots by buses. It is 0 in a snapshot whose costs do not count."""
        dual, weight = solution.dual("balance").values, self.network.clock.cost_weight_h[:, None]
        return np.divide(dual, weight, np.zeros_like(dual), where=weight > 0)


def _without_absent_units(network: Network) -> Network:
    def present(units: Units) -> Mask:
        return (units[units.nominal] != 0) | (most_capacity(units) > 0) | has_set_point(units)

    generators, storage, stores = network.generators, network.storage_units, network.stores
    # A blend runs only if both of its units can, so the other keeps its place at 0 MW.
    in_blend = np.isin(generators["blend"], generators["blend"][present(generators)])
    needed = present(generators) | (in_blend & (generators["blend"] != ""))
    # These can cost, or fail, even with no capacity.
    needed |= (generators["e_sum_min"] > 0) | (generators["e_sum_max"] < 0)
    holds_energy = storage.hourly("inflow").any(axis=0) | is_sized_freely(storage)
    holds_energy |= (storage["state_of_charge_initial"] > 0) & ~storage["cyclic_state_of_charge"]
    is_stocked = (stores["e_initial"] != 0) & ~stores["e_cyclic"]
    return replace(
        network,
        generators=generators.keep(needed),
        storage_units=storage.keep(present(storage) | holds_energy),
        links=network.links.keep(present(network.links)),
        stores=stores.keep(present(stores) | is_stocked | (not network.clock.duration_h.all())),
    )
