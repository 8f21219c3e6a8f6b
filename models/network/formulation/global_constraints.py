"""PyPSA's global constraints, each one row."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.lp.arrays import times
from wattsweep.models.lp.linear import (
    Linear,
    Relation,
    added_up,
)
from wattsweep.models.lp.linopy_parts import (
    Variable,
    require,
)
from wattsweep.models.network.formulation.capacity import Capacity
from wattsweep.models.network.formulation.flows import Flows
from wattsweep.models.network.network import Network
from wattsweep.models.network.prepare.global_limits import Counted, counted_by

_SIGNS = {"<=": "<=", ">=": ">=", "==": "="}
_INITIAL = {"storage_units": "state_of_charge_initial", "stores": "e_initial"}


@dataclass(frozen=True)
class Countable:
    """What a global constraint may count. Mappings are by component, and lack the empty ones."""

    network: Network
    generators: Flows
    levels: Mapping[str, Variable]
    capacities: Mapping[str, Capacity]
    also_emitted_t: Linear | None = None
    """By plant that a model adds to the network."""

    def energy(self, counted: Counted) -> Linear:
        clock = self.network.clock
        assert counted.output is not None
        terms = [self.generators.total(clock.energy_weight_h[:, None] * counted.output)]
        is_last = np.arange(len(clock))[:, None] == len(clock) - 1
        for component, level in self.levels.items():
            if (factor := clock.repeats * counted.depletion[component]).any():
                initial = getattr(self.network, component)[_INITIAL[component]]
                terms.append((level * (-factor * is_last)).total() + float(factor @ initial))
        return added_up(terms)

    def capacity(self, counted: Counted) -> Linear:
        factors = {name: counted.capacity[name] for name in self.capacities}
        return added_up(
            [
                (each.added * factors[name]).total()
                + float(times(factors[name], each.existing).sum())
                for name, each in self.capacities.items()
            ]
        )


def row_name(prefix: str, position: int) -> str:
    return f"{prefix}global_{position}"


def add_global_constraints(prefix: str, countable: Countable) -> None:
    for position, (_, limit) in enumerate(countable.network.global_constraints.iterrows()):
        counted = counted_by(limit, countable.network)
        constrain = _limit_capacity if counted.output is None else _limit_energy
        constrain(row_name(prefix, position), limit, countable, counted)


def _limit_energy(name: str, limit: pd.Series, units: Countable, counted: Counted) -> None:
    """sum_t w_t sum_g a_g p_(g,t) + sum_s a_s (initial level - last level)_s   sense   constant.

    For primary_energy, a is the carrier's attribute, for a generator divided by its efficiency.
    For operational_limit it is 1 for the carrier. Cyclic storage does not count.
    """
    total = units.energy(counted)
    is_on_co2 = (limit["type"], limit["carrier_attribute"]) == ("primary_energy", "co2_emissions")
    if is_on_co2 and units.also_emitted_t is not None:
        total += units.also_emitted_t
    require(name, Relation(total - limit["constant"], _SIGNS[limit["sense"]]))


def _limit_capacity(name: str, limit: pd.Series, units: Countable, counted: Counted) -> None:
    """sum a * capacity over the carrier's extendable units   sense   constant.

    a is 1 for a technology, the length for a transmission volume, and capital_cost for its cost.
    """
    require(name, Relation(units.capacity(counted) - limit["constant"], _SIGNS[limit["sense"]]))
