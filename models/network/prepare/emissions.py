"""What each unit emits, and whether it counts as clean and as renewable."""

from dataclasses import replace

import numpy as np

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.network.network import (
    Array,
    Mask,
    Network,
    Units,
    labels_of,
    link_ends,
    most_capacity,
)
from wattsweep.models.network.parameters import NetworkParameters

_JUDGED = ("generators", "storage_units", "stores", "links")


def with_emissions(network: Network, params: NetworkParameters) -> Network:
    """Adds `emissions_t_per_mwh` and `clean`, and puts the carbon price into the running costs.

    A link has `clean_share` instead, which is NaN where its output is as clean as its input.
    """
    _refuse_unknown_carriers(network, params)

    def judged(_: str, units: Units) -> Units:
        clean = (of_carrier(network, units, "co2_emissions") <= 0) & ~units["doubtful"]
        clean = _listed(units, params.clean_carriers, clean)
        renewable = _listed(units, params.renewable_carriers, units["renewable"])
        sheds = units.table.get("sheds_load", False)
        return units.assign(
            clean=clean & (sheds == 0),
            renewable=renewable & (sheds == 0),
            emissions_unknown=units["emissions_unknown"] & ~clean,
        )

    def priced(units: Units, emissions: Array) -> Units:
        units = units.assign(emissions_t_per_mwh=emissions)
        if not params.carbon_price:
            return units
        cost = units.hourly("marginal_cost") + params.carbon_price * emissions
        return units.assign(marginal_cost=cost)

    network = network.with_each(judged, _JUDGED[:3])
    links, stores = network.links, network.stores
    released = np.zeros((len(network.clock), len(links)))
    for bus, factor in link_ends(links):
        released += factor * network.of_buses("is_atmosphere", False, bus)
    emits = (released > 0).any(axis=0) | (of_carrier(network, links, "co2_emissions") > 0)
    is_listed = _listed(links, params.clean_carriers, np.zeros(len(links), bool))
    links = links.assign(
        clean_share=np.where(is_listed, 1.0, np.where(emits, 0.0, np.nan)),
        renewable=_listed(links, params.renewable_carriers, np.zeros(len(links), bool)),
    )
    is_stock = ~stores["e_cyclic"] & ~network.of_buses("holds_co2", False, stores["bus"])
    stocked = of_carrier(network, stores, "co2_emissions") * is_stock / stores["sign"]
    return replace(
        network,
        generators=priced(network.generators, primary_energy(network, "co2_emissions")),
        links=priced(links, released),
        stores=priced(stores, stocked),
    )


def of_carrier(network: Network, units: Units, attribute: str) -> Array:
    return network.carriers[attribute].reindex(units["carrier"], fill_value=0.0).to_numpy(float)


def primary_energy(network: Network, attribute: str) -> Array:
    """A carrier's attribute per MWh of output, snapshots by generators."""
    generators = network.generators
    per_fuel = of_carrier(network, generators, attribute)
    efficiency = np.where(per_fuel == 0, 1.0, generators.hourly("efficiency"))
    if (efficiency <= 0).any():  # which does no harm while the unit is off
        is_off = (generators.hourly("p_max_pu") == 0) & (generators.hourly("p_min_pu") == 0)
        is_off |= most_capacity(generators) == 0
        efficiency = np.where(is_off & (efficiency <= 0), 1.0, efficiency)
    if (idle := (efficiency <= 0).any(axis=0)).any():
        raise InputError(f"{generators['place'][idle][0]}: an efficiency of 0. Give one above 0.")
    return per_fuel / efficiency / generators["sign"]


def _listed(units: Units, labels: tuple[str, ...] | None, otherwise: Mask) -> Mask:
    if labels is None:
        return otherwise
    return units.table["carrier"].isin(labels).to_numpy() | units.names.isin(labels)


def _refuse_unknown_carriers(network: Network, params: NetworkParameters) -> None:
    if network.bus_table.empty:  # a company's own technologies, and not the grid
        return
    for key in ("clean_carriers", "renewable_carriers"):
        if not (labels := getattr(params, key)):
            continue
        parts = [getattr(network, name) for name in _JUDGED]
        carriers = [label for units in parts for label in labels_of(units)]
        known = {*carriers, *network.carriers.index, *(n for units in parts for n in units.names)}
        if unknown := [label for label in labels if label not in known]:
            raise InputError(
                *(f"model.{key}: no carrier {each}. {suggest(each, carriers)}" for each in unknown)
            )
