"""Prosumers: loads with their own PV and battery, which must partly supply themselves."""

import pandas as pd

from wattsweep.models.network.formulation.expressions import added_up, labelled
from wattsweep.models.network.formulation.system import System
from wattsweep.models.network.network import Array, Network, incidence
from wattsweep.models.network.results.operation import Operation
from wattsweep.models.res_share.reader.modules import ModuleData
from wattsweep.models.solver.solution import Solution

SELF_GENERATION_LIMIT = {"self_generation": "the energy that {prosumer} generate for themselves"}


def add_prosumers(system: System, prosumers: ModuleData) -> None:
    """With G the PV output, C and S the battery's charge and discharge, and U what they use of it:

        C <= G                                      the battery charges from that PV only
        U <= G - C + S,   U <= load                 each hour
        sum U >= min_self_generation_share * sum load

    They buy load - U and sell G - C + S - U at the bus, so its balance needs no more terms.
    """
    lp, storage, clock = system.lp, system.storage, system.network.clock
    groups = prosumers.rows.index.rename("prosumer")
    load = _load_mw(system.network, prosumers)
    used = lp.add_variables(0, labelled(load, clock.index, groups), name="prosumer_use")
    unstored = added_up(
        [system.generators.by("owner", groups), storage.by(storage.charge, "owner", groups, -1.0)]
    )
    lp.add_constraints(unstored >= 0, name="prosumer_charging")
    discharge = storage.by(storage.discharge, "owner", groups)
    lp.add_constraints(added_up([unstored, discharge, -used]) >= 0, name="prosumer_supply")
    least = prosumers["min_self_generation_share"] * (clock.energy_weight_h @ load)
    lp.add_constraints(
        (used * labelled(clock.energy_weight_h, clock.index)).sum("snapshot")
        >= labelled(least, groups),
        name="self_generation",
    )


def prosumer_table(prosumers: ModuleData, operation: Operation, solution: Solution) -> pd.DataFrame:
    """Where the minimum does not bind the LP is indifferent; here they sell only their surplus."""
    network, groups = operation.network, prosumers.rows.index
    batteries = incidence(network.storage_units["owner"], groups)
    own = operation.output @ incidence(network.generators["owner"], groups)
    own += (operation.discharge - operation.charge) @ batteries
    load, weight = _load_mw(network, prosumers), network.clock.energy_weight_h
    used = own.clip(0, load)
    return pd.DataFrame(
        {
            "prosumer": groups,
            "bus": prosumers["bus"],
            "load_mwh": weight @ load,
            "self_generation_mwh": weight @ used,
            "purchases_mwh": weight @ (load - used),
            "sales_mwh": weight @ (own - used).clip(min=0),
            "self_generation_price": solution.dual("self_generation").values.clip(min=0),
        }
    )


def _load_mw(network: Network, prosumers: ModuleData) -> Array:
    at_bus = network.demand_mw()[:, network.buses.get_indexer(prosumers["bus"])]
    return at_bus.clip(min=0) * prosumers["load_share"]
