"""How a link between electricity and another kind of energy counts towards the share.

That follows from what can feed the other bus, and from what else it serves:

    renewable   it makes power from renewable fuel alone
    other       it makes power from any other fuel, or from a mix
    storage     it leads to or from a bus that only takes electricity and gives it back
    conversion  it turns electricity into heat, hydrogen or the like that is used otherwise
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from wattsweep.models.network.network import Network, link_ends
from wattsweep.models.res_share.prepare import roles

_ELECTRICITY = "electricity"


def with_link_roles(network: Network) -> Network:
    links = network.links
    if network.electric.all():
        return replace(network, links=links.assign(role=roles.LINK))
    electric = set(network.buses[network.electric])
    inputs, outputs = _ends(network)
    ways = [
        (start, end)
        for starts, ends in zip(inputs, outputs, strict=True)
        for start in starts
        for end in ends - {start}
    ]
    origins = _origins(network, ways, electric)
    used_up = _reaching(_with_use(network), ways, electric)
    returns = _reaching({start for start, end in ways if end in electric}, ways, electric)

    def only_stores(bus: str) -> bool:
        return origins[bus] == {_ELECTRICITY} and bus in returns and bus not in used_up

    def role(starts: set[str], ends: set[str], is_listed: bool) -> str:
        fuels, products = starts - electric, ends - electric
        if not (starts | ends) & electric:
            return roles.NOT_ELECTRIC
        if (not fuels and not products) or (
            starts & electric and len((starts | ends) & electric) > 1
        ):
            return roles.LINK
        if not (fuels and ends & electric):
            stores = products and all(map(only_stores, products))
            return roles.STORAGE if stores else roles.CONVERSION
        fed_by = set().union(*(origins[bus] for bus in fuels))
        if is_listed or fed_by == {roles.RENEWABLE}:
            return roles.RENEWABLE
        if fed_by == {_ELECTRICITY}:
            return roles.STORAGE if all(map(only_stores, fuels)) else roles.CONVERSION
        return roles.OTHER

    each = zip(inputs, outputs, links["renewable"], strict=True)
    return replace(network, links=links.assign(role=np.array([role(*e) for e in each], object)))


def _ends(network: Network) -> tuple[list[set[str]], list[set[str]]]:
    """The buses that each link can draw energy from, and those that it can feed."""
    links = network.links
    inputs: list[set[str]] = [set() for _ in range(len(links))]
    outputs: list[set[str]] = [set() for _ in range(len(links))]
    forward, backward = links.hourly("p_max_pu") > 0, links.hourly("p_min_pu") < 0
    for bus, factor in link_ends(links):
        factor = factor * ~network.of_buses("holds_co2", False, bus)
        for sets, sign in ((inputs, -1), (outputs, 1)):
            can = ((sign * factor > 0) & forward) | ((sign * factor < 0) & backward)
            for link in np.flatnonzero(can.any(axis=0)):
                sets[link].add(bus[link])
    return inputs, outputs


def _origins(
    network: Network, ways: list[tuple[str, str]], electric: set[str]
) -> dict[str, set[str]]:
    """For each other bus, whether renewable fuel, other fuel or electricity can reach it."""
    generators, storage, stores = network.generators, network.storage_units, network.stores
    sources = {kind: set[str]() for kind in (roles.RENEWABLE, roles.OTHER)}
    for units, supplies in (
        (generators, (generators.hourly("p_max_pu") > 0).any(axis=0) & ~generators["sheds_load"]),
        (storage, (storage.hourly("inflow") > 0).any(axis=0)),
        (stores, (stores["e_initial"] > 0) & ~stores["e_cyclic"]),
    ):
        for kind, chosen in (
            (roles.RENEWABLE, units["renewable"]),
            (roles.OTHER, ~units["renewable"]),
        ):
            sources[kind] |= set(units["bus"][supplies & chosen])
    sources[_ELECTRICITY] = {end for start, end in ways if start in electric}
    origins = defaultdict(set)
    for kind, buses in sources.items():
        for bus in _reaching(buses, [(end, start) for start, end in ways], electric):
            origins[bus].add(kind)
    return origins


def _with_use(network: Network) -> set[str]:
    """The buses with a load, or with a generator that takes energy, such as a sale."""
    generators = network.generators
    takes = (generators.hourly("p_min_pu") < 0).any(axis=0)
    return {*network.buses[network.demand_mw().any(axis=0)], *generators["bus"][takes]}


def _reaching(goals: set[str], ways: list[tuple[str, str]], electric: set[str]) -> set[str]:
    """The buses from which a way leads to one of the goals without passing through electricity."""
    found = goals - electric
    while more := {start for start, end in ways if end in found} - electric - found:
        found |= more
    return found
