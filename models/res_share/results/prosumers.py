"""The result table of the prosumers."""

import pandas as pd

from wattsweep.models.network.network import incidence
from wattsweep.models.network.results.operation import Operation
from wattsweep.models.res_share.prepare.prosumers import prosumer_load_mw
from wattsweep.models.res_share.reader.modules import ModuleData
from wattsweep.models.solver.solution import Solution


def prosumer_table(prosumers: ModuleData, operation: Operation, solution: Solution) -> pd.DataFrame:
    """Where the minimum does not bind the LP is indifferent; here they sell only their surplus."""
    network, groups = operation.network, prosumers.rows.index
    batteries = incidence(network.storage_units["owner"], groups)
    own = operation.output @ incidence(network.generators["owner"], groups)
    own += (operation.discharge - operation.charge) @ batteries
    load, weight = prosumer_load_mw(network, prosumers), network.clock.energy_weight_h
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
