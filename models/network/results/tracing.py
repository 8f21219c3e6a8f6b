"""Proportional tracing: what the power at each bus is made of, hour by hour."""

from dataclasses import dataclass

import numpy as np

from wattsweep.models.network.network import Array, incidence
from wattsweep.models.network.results.operation import Operation

_NOISE = 1e-9
"""Flows below this share of the peak are what an interior-point solver leaves behind."""


@dataclass(frozen=True)
class Mix:
    """Snapshots by buses. Both are 0 in an hour in which nothing supplies the bus."""

    clean_share: Array
    emissions_t_per_mwh: Array


def trace(operation: Operation) -> Mix:
    """Solve, for the share g of each bus b and hour, and the mean share s of each store u:

        g_b * supply_b = clean generation_b + sum_a inflow_(a->b) * g_a + sum_u discharge_u * s_u
        s_u * intake_u = sum over hours of (what u stored * g_b + its natural inflow, if clean)

    Emissions travel in the same way, per MWh that arrives, so losses carry none.
    """
    network = operation.network
    generators, storage = network.generators, network.storage_units
    at_bus, store_at_bus = (incidence(u["bus"], network.buses) for u in (generators, storage))
    output = operation.output.clip(min=0)
    noise = _NOISE * max(output.sum(axis=1).max(initial=0), 1.0)
    output, net, inflows = (
        np.where(abs(flow) > noise, flow, 0.0)
        for flow in (output, operation.discharge - operation.charge, _net_inflows(operation))
    )
    charge, discharge = (-net).clip(min=0), net.clip(min=0)
    supply = output @ at_bus + discharge @ store_at_bus + inflows.sum(axis=2)

    # The hours are tied together only by s, so find g for each source apart, then s, then add up.
    contents = (generators["clean"], generators.hourly("emissions_t_per_mwh"))
    generated = np.stack([(output * content) @ at_bus for content in contents], axis=2)
    sources = np.concatenate([generated, discharge[:, None, :] * store_at_bus.T], axis=2)
    # The slight excess on the diagonal keeps a loop with no source solvable.
    diagonal = np.where(supply > 0, supply * (1 + 1e-12), 1.0)
    response = np.linalg.solve(diagonal[:, :, None] * np.eye(len(network.buses)) - inflows, sources)

    weight = network.clock.energy_weight_h
    stored = weight[:, None] * charge * storage.hourly("efficiency_store")
    natural = weight @ (storage.hourly("inflow") - operation.spill).clip(min=0)
    intake = stored.sum(axis=0) + natural
    taken = np.einsum("tu,ub,tbk->uk", stored, store_at_bus, response, optimize=True)
    taken[:, 0] += natural * storage["clean"]
    diagonal = np.where(intake > 0, intake * (1 + 1e-12), 1.0)
    store_mix = np.linalg.solve(np.diag(diagonal) - taken[:, 2:], taken[:, :2])

    mix = response[:, :, :2] + response[:, :, 2:] @ store_mix
    return Mix(mix[:, :, 0].round(9).clip(0, 1), mix[:, :, 1])


def _net_inflows(operation: Operation) -> Array:
    """[t, b, a] is what arrives at b from a. Flows both ways in one hour cancel."""
    network = operation.network
    links, size = network.links, len(network.buses)
    gained = np.zeros((len(network.clock), size, size))
    delivered = operation.link_flow * links.hourly("efficiency")
    ends = (network.buses.get_indexer(links[end]) for end in ("bus0", "bus1"))
    for link, (start, end) in enumerate(zip(*ends, strict=True)):
        gained[:, end, start] += delivered[:, link]
        gained[:, start, end] -= operation.link_flow[:, link]
    return gained.clip(min=0)
