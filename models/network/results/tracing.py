"""Proportional tracing: what the power at each bus is made of, hour by hour."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from wattsweep.models.network.network import Array, link_ends, summed_by
from wattsweep.models.network.results.operation import Operation

_NOISE = 1e-9
"""Flows below this share of the peak are what an interior-point solver leaves behind."""
_EXCESS = 1 + 1e-12
"""On the diagonal, it keeps a loop with no source solvable."""
_NUMBERS_AT_ONCE = 4_000_000

_Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Mix:
    """Snapshots by buses. Both are 0 in an hour in which nothing supplies the bus."""

    clean_share: Array
    emissions_t_per_mwh: Array


@dataclass(frozen=True)
class _Paths:
    """Ways from one bus to another. Arrays are snapshots by ways, and contents come last."""

    start: _Positions
    end: _Positions
    mw: Array
    """What arrives."""
    passed_on: Array
    """The MW of the start's mix whose content arrives."""
    added: Array
    """Content that the way itself adds."""


@dataclass(frozen=True)
class _Holders:
    """Storage units and stores. Hourly arrays are snapshots by units."""

    bus: _Positions
    discharge: Array
    stored_mwh: Array
    natural_mwh: Array
    """A year's inflow, or the stock that is used up."""
    natural_content: Array


def trace(operation: Operation) -> Mix:
    """Solve, for the share g of each bus b and hour, and the mean share s of each store u:

        g_b * supply_b = clean generation_b + sum_a inflow_(a->b) * g_a + sum_u discharge_u * s_u
        s_u * intake_u = sum over hours of (what u stored * g_b + its natural inflow, if clean)

    Emissions travel in the same way, per MWh that arrives, so the losses of grid and storage carry
    none. A link that burns fuel puts all of the fuel's emissions on its outputs, by their energy.
    """
    network, generators = operation.network, operation.network.generators
    output = operation.output.clip(min=0)
    noise = _NOISE * max(output.sum(axis=1).max(initial=0), 1.0)
    output = _above(output, noise)
    holders = _holders(operation, noise)
    ways = [_transport(operation, noise), *_conversions(operation, noise)]
    start, end = (np.concatenate([getattr(way, at) for way in ways]) for at in ("start", "end"))
    mw, passed_on, added = (
        np.concatenate([getattr(way, name) for way in ways], axis=1)
        for name in ("mw", "passed_on", "added")
    )
    size = len(network.buses)
    supply = network.at_buses(output, generators["bus"]) + summed_by(mw, end, size)
    supply += summed_by(holders.discharge, holders.bus, size)
    contents = (generators["clean"], generators.hourly("emissions_t_per_mwh"))
    made = np.stack(
        [
            network.at_buses(output * content, generators["bus"])
            + summed_by(added[:, :, kind], end, size)
            for kind, content in enumerate(contents)
        ],
        axis=2,
    )
    alike = np.array_equal(passed_on[:, :, 0], passed_on[:, :, 1])
    mixes = [
        _spread(supply, made[:, :, kinds], start, end, passed_on[:, :, kinds[0]], holders, kinds)
        for kinds in ([[0, 1]] if alike else [[0], [1]])
    ]
    mix = np.concatenate(mixes, axis=2)
    return Mix(mix[:, :, 0].round(9).clip(0, 1), mix[:, :, 1])


def _spread(
    supply: Array,
    made: Array,
    start: _Positions,
    end: _Positions,
    passed_on: Array,
    holders: _Holders,
    kinds: list[int],
) -> Array:
    """The hours are tied together only by s, so find g for each source apart, then s, then g."""
    (snapshots, buses), units = supply.shape, np.arange(len(holders.bus))
    step = max(1, _NUMBERS_AT_ONCE // (buses * (len(units) + len(kinds))))
    blocks = [slice(first, first + step) for first in range(0, snapshots, step)]
    factors = [_hourly_system(supply[block], start, end, passed_on[block]) for block in blocks]

    taken = np.zeros((len(units), len(kinds) + len(units)))
    for block, factor in zip(blocks, factors, strict=True) if len(units) else ():
        released = np.zeros((*supply[block].shape, len(units)))
        released[:, holders.bus, units] = holders.discharge[block]
        sources = np.concatenate([made[block], released], axis=2)
        response = factor.solve(sources.reshape(-1, sources.shape[2])).reshape(sources.shape)
        taken += np.einsum("tu,tuk->uk", holders.stored_mwh[block], response[:, holders.bus])
    intake = holders.stored_mwh.sum(axis=0) + holders.natural_mwh
    diagonal = np.diag(np.where(intake > 0, intake * _EXCESS, 1.0))
    own = taken[:, : len(kinds)] + holders.natural_content[:, kinds]
    held = np.linalg.solve(diagonal - taken[:, len(kinds) :], own)

    released = np.stack(
        [summed_by(holders.discharge * each, holders.bus, buses) for each in held.T], axis=2
    )
    mix = [
        factor.solve((made + released)[block].reshape(-1, len(kinds)))
        for block, factor in zip(blocks, factors, strict=True)
    ]
    return np.concatenate(mix).reshape(made.shape)


def _hourly_system(
    supply: Array, start: _Positions, end: _Positions, passed_on: Array
) -> sparse.linalg.SuperLU:
    hour, way = np.nonzero(passed_on)
    first = hour * supply.shape[1]
    entries = (passed_on[hour, way], (first + end[way], first + start[way]))
    inflows = sparse.csc_array(entries, (supply.size, supply.size))
    diagonal = sparse.diags_array(np.where(supply > 0, supply * _EXCESS, 1.0).ravel())
    return splu(sparse.csc_array(diagonal - inflows))


def _above(flow: Array, noise: float) -> Array:
    return np.where(abs(flow) > noise, flow, 0.0)


def _holders(operation: Operation, noise: float) -> _Holders:
    network = operation.network
    storage, stores, weight = network.storage_units, network.stores, network.clock.energy_weight_h
    net = _above(np.hstack([operation.discharge - operation.charge, operation.store_output]), noise)
    kept = np.hstack([storage.hourly("efficiency_store"), np.ones_like(operation.store_output)])
    inflow = weight @ (storage.hourly("inflow") - operation.spill).clip(min=0)
    used_up = (weight @ operation.store_output).clip(min=0) * ~stores["e_cyclic"]
    content = [np.stack([inflow * storage["clean"], 0 * inflow], axis=1)]
    if len(stores):
        per_mwh = np.stack([stores["clean"], stores["emissions_t_per_mwh"]], axis=1)
        content.append(used_up[:, None] * per_mwh)
    return _Holders(
        network.buses.get_indexer(np.concatenate([storage["bus"], stores["bus"]])),
        discharge=net.clip(min=0),
        stored_mwh=weight[:, None] * (-net).clip(min=0) * kept,
        natural_mwh=np.concatenate([inflow, used_up]),
        natural_content=np.concatenate(content),
    )


def _is_transport(operation: Operation) -> NDArray[np.bool_]:
    """The links that only carry electricity from one bus to another."""
    network, links = operation.network, operation.network.links
    plain = network.is_electric(links["bus0"]) & network.is_electric(links["bus1"])
    for further in links.bus_columns[2:]:
        plain &= links[further] == ""
    return plain & np.isnan(links["clean_share"]) if len(links) else plain


def _transport(operation: Operation, noise: float) -> _Paths:
    """Flows both ways between two buses in one hour cancel."""
    network, size = operation.network, len(operation.network.buses)
    plain = _is_transport(operation)
    (bus0, at0), (bus1, at1), *_ = link_ends(network.links)
    flow = operation.link_flow[:, plain]
    parts = [(bus0[plain], bus1[plain], flow * at0[:, plain], flow * at1[:, plain])]
    for name, flow in operation.line_flow.items():
        parts.append((getattr(network, name)["bus0"], getattr(network, name)["bus1"], -flow, flow))
    first, second = (
        network.buses.get_indexer(np.concatenate([p[at] for p in parts])) for at in (0, 1)
    )
    gained = np.hstack([part[3] for part in parts] + [part[2] for part in parts])
    pairs = np.concatenate([first * size + second, second * size + first])
    pairs, pair_of = np.unique(pairs, return_inverse=True)
    mw = _above(summed_by(gained, pair_of, len(pairs)).clip(min=0), noise)
    both = np.stack([mw, mw], axis=2)
    return _Paths(pairs // size, pairs % size, mw, both, np.zeros_like(both))


def _conversions(operation: Operation, noise: float) -> list[_Paths]:
    """Each output of a link is made of its inputs in proportion. CO2 is neither."""
    network, converts = operation.network, ~_is_transport(operation)
    if not converts.any():
        return []
    links, flow = network.links.keep(converts), operation.link_flow[:, converts]
    buses, fed = [], []
    for bus, factor in link_ends(links):
        buses.append(bus)
        fed.append(_above(flow * factor, noise) * ~network.of_buses("holds_co2", False, bus))
    given, taken = [each.clip(min=0) for each in fed], [(-each).clip(min=0) for each in fed]
    all_given, all_taken = (np.sum(each, axis=0).clip(min=noise) for each in (given, taken))
    released = flow * links.hourly("emissions_t_per_mwh") / all_given
    follows_input, own_share = np.isnan(links["clean_share"]), np.nan_to_num(links["clean_share"])
    ways = []
    for source, target in permutations(range(len(buses)), 2):
        mw = given[target] * taken[source] / all_taken
        used = mw.any(axis=0)
        burnt = np.where(network.is_electric(buses[source]), mw, mw * all_taken / all_given)
        ways.append(
            _Paths(
                network.buses.get_indexer(buses[source][used]),
                network.buses.get_indexer(buses[target][used]),
                mw[:, used],
                passed_on=np.stack([mw * follows_input, burnt], axis=2)[:, used],
                added=np.stack([mw * own_share, mw * released], axis=2)[:, used],
            )
        )
    return ways
