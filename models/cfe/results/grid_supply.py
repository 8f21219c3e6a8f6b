"""Where the grid's electricity is made, and from what."""

import numpy as np
import pandas as pd

from wattsweep.models.network.network import labels_of, link_ends
from wattsweep.models.network.results.operation import Operation


def grid_supply(operation: Operation) -> pd.DataFrame:
    """By electricity bus and carrier: generators, links that burn a fuel, and natural inflow."""
    network, weight = operation.network, operation.network.clock.energy_weight_h
    generators, storage, links = network.generators, network.storage_units, network.links
    net_output = operation.discharge - operation.charge
    sources = [
        (generators["bus"], labels_of(generators), weight @ operation.output),
        (storage["bus"], labels_of(storage), weight @ net_output),
    ]
    converts = ~network.is_electric(links["bus0"])
    for bus, factor in link_ends(links)[1:]:
        sources.append((bus, labels_of(links), weight @ (operation.link_flow * factor) * converts))
    bus, carrier, output = map(np.concatenate, zip(*sources, strict=True))
    rows = pd.DataFrame({"bus": bus, "carrier": carrier, "output_mwh": output})
    rows = rows[network.is_electric(bus) & (output > 1e-7 * output.max(initial=0))]
    return rows.groupby(["bus", "carrier"], as_index=False).sum()
