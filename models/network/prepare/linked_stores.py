"""Turns a store behind a charging and a discharging link into one storage unit.

The optimum stays the same. But a buyer can then build it, its losses count as those of storage,
and it can hold reserves. Any other store stays a store.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from wattsweep.models.network.attributes import defaults_of
from wattsweep.models.network.network import (
    Array,
    Mask,
    Network,
    Units,
    has_set_point,
    least_capacity,
    most_capacity,
)
from wattsweep.models.network.prepare.global_limits import is_counted

_LINK_LIMITS = ("ramp_limit_up", "ramp_limit_down", "min_utilisation_rate", "max_utilisation_rate")


def with_stores_as_storage(network: Network) -> Network:
    if not len(network.stores) or (trios := _trios(network)).empty:
        return network
    stores, links = network.stores, network.links
    folded = _as_storage(
        _in_order(stores, trios["store"]),
        _in_order(links, trios["charger"]),
        _in_order(links, trios["discharger"]),
    )
    storage = Units.joined([each for each in (network.storage_units, folded) if len(each)])
    return replace(
        network,
        buses=network.buses[~network.buses.isin(trios.index)],
        storage_units=replace(storage, table=storage.table.sort_index()),
        stores=stores.keep(~stores.names.isin(trios["store"])),
        links=links.keep(~links.names.isin([*trios["charger"], *trios["discharger"]])),
    )


def _trios(network: Network) -> pd.DataFrame:
    """By the store's bus, which has nothing else on it, the names of the store and its links."""
    stores, links = network.stores, network.links
    parts = (stores, links, network.generators, network.storage_units, network.loads)
    ends = pd.Series(np.concatenate([units[end] for units in parts for end in units.bus_columns]))
    plain = ends.value_counts().reindex(stores["bus"]).to_numpy() == 3
    plain &= ~network.is_electric(stores["bus"]) & ~has_set_point(stores)
    plain &= ~is_counted(network, "stores") & ~stores.names.isin(network.storage_units.names)
    plain &= ~stores.hourly("emissions_t_per_mwh").any(axis=0)
    plain &= (stores.hourly("e_min_pu") >= 0).all(axis=0)
    one_way = _is_plain_link(links) & ~is_counted(network, "links")
    steady = np.ptp(links.hourly("efficiency"), axis=0) == 0

    def by_store_bus(wanted: Mask, inner: str, outer: str, role: str) -> pd.DataFrame:
        wanted = wanted & network.is_electric(links[outer])
        columns = {role: links.names[wanted], f"{role}_bus": links[outer][wanted]}
        return pd.DataFrame(columns, links[inner][wanted])

    trios = (
        pd.DataFrame({"store": stores.names[plain]}, stores["bus"][plain])
        .join(by_store_bus(one_way, "bus1", "bus0", "charger"), how="inner")
        .join(by_store_bus(one_way & steady, "bus0", "bus1", "discharger"), how="inner")
    )
    return trios[trios["charger_bus"] == trios["discharger_bus"]]


def _is_plain_link(links: Units) -> Mask:
    plain = ~has_set_point(links) & (links.table[links.bus_columns[2:]] == "").all(axis=1).values
    hourly = (links.hourly("p_min_pu") == 0) & (links.hourly("p_max_pu") >= 0)
    hourly &= (links.hourly("efficiency") > 0) & (links.hourly("rate0") == -1)
    limited = np.any([links.is_set(limit) for limit in _LINK_LIMITS], axis=0)
    return plain & hourly.all(axis=0) & ~limited


def _in_order(units: Units, names: pd.Series) -> Units:
    kept = units.keep(units.names.isin(names))
    return replace(kept, table=kept.table.loc[names.to_numpy()])


def _as_storage(stores: Units, chargers: Units, dischargers: Units) -> Units:
    """A discharger's capacity and costs are per MW drawn from the store, ours per MW fed in."""
    into, out = chargers.hourly("efficiency"), dischargers.hourly("efficiency")[0]
    drawing = stores.hourly("marginal_cost")

    def cost(units: Units) -> Array:
        return np.where(units.extendable, units["annual_cost"], 0.0)

    shared = ("carrier", "place", "clean", "doubtful", "emissions_unknown", "build_year")
    hourly = ("standing_loss", "marginal_cost_storage", "e_min_pu", "e_max_pu")
    table = pd.DataFrame(defaults_of("storage_units"), stores.names)
    return Units(table, stores.snapshots).assign(
        **{name: stores[name] for name in shared},
        **{name: stores.hourly(name) for name in hourly},
        bus=chargers["bus0"],
        p_nom=out * dischargers["p_nom"],
        p_nom_extendable=dischargers.extendable,
        p_nom_min=out * least_capacity(dischargers),
        p_nom_max=out * most_capacity(dischargers),
        annual_cost=cost(dischargers) / out,
        p_max_pu=dischargers.hourly("p_max_pu"),
        efficiency_dispatch=out,
        marginal_cost=(dischargers.hourly("marginal_cost") + drawing) / out,
        charge_nom=chargers["p_nom"],
        charge_nom_min=least_capacity(chargers),
        charge_nom_max=most_capacity(chargers),
        charge_annual_cost=cost(chargers),
        p_min_pu=-chargers.hourly("p_max_pu"),
        efficiency_store=into,
        marginal_cost_charge=chargers.hourly("marginal_cost") - into * drawing,
        lifetime=dischargers["lifetime"],
        charge_lifetime=chargers["lifetime"],
        e_lifetime=stores["lifetime"],
        max_hours=0.0,
        e_nom=stores["e_nom"],
        e_nom_min=least_capacity(stores),
        e_nom_max=most_capacity(stores),
        energy_capital_cost=cost(stores),
        state_of_charge_initial=stores["e_initial"],
        cyclic_state_of_charge=stores["e_cyclic"],
        may_retire=True,  # p_nom_min is the least already
    )
