"""The network's plant as the sizes that one stage hands to the next."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wattsweep.models.network.network import (
    PLANT,
    Mask,
    Network,
    Units,
    existing_mwh,
    has_own_charger,
    is_sized_freely,
    least_capacity,
    most_capacity,
)
from wattsweep.models.network.prepare.global_limits import without_idle_limits
from wattsweep.models.network.stock import KEY
from wattsweep.models.res_share.prepare.roles import OTHER, with_units

_APART = {
    "e_nom": (is_sized_freely, "energy_capital_cost", "e_lifetime"),
    "charge_nom": (has_own_charger, "charge_annual_cost", "charge_lifetime"),
}
"""The sizes that a storage unit may have beside its power: who has one, its cost and lifetime."""


def sizes_of(network: Network) -> pd.DataFrame:
    parts = [part for name in PLANT for part in _sizes(name, getattr(network, name)) if len(part)]
    return pd.concat(parts).set_index(KEY)


def _sizes(component: str, units: Units) -> Iterator[pd.DataFrame]:
    if not len(units):
        return
    nominal = units.nominal
    must_run = units.table.filter(["min_utilisation_rate"]).gt(0).any(axis=1).to_numpy()
    if (lowest := f"{nominal[0]}_min_pu") in units.table:
        must_run = must_run | (units.hourly(lowest) > 0).any(axis=0)
    main = pd.DataFrame(
        {
            "component": component,
            "name": units.names,
            "attribute": nominal,
            "carrier": units["carrier"],
            "bus": units[units.bus_columns[0]],
            "existing": units[nominal],
            "least": least_capacity(units),
            "most": most_capacity(units),
            "extendable": units.extendable,
            "must_run": must_run,
            "cost": units["annual_cost"],
            "build_year": units["build_year"],
            "lifetime": units["lifetime"],
        }
    )
    yield main
    for size, (has_it, cost, lifetime) in _APART.items() if component == "storage_units" else ():
        existing = existing_mwh(units) if size == "e_nom" else units[size]
        least = np.where(np.isnan(units[f"{size}_min"]), existing, units[f"{size}_min"])
        most = np.where(np.isnan(units[f"{size}_max"]), np.inf, units[f"{size}_max"])
        yield main.assign(
            attribute=size,
            existing=existing,
            least=least,
            most=most,
            extendable=most > least,
            cost=units[cost],
            lifetime=np.where(np.isnan(units[lifetime]), units["lifetime"], units[lifetime]),
        )[has_it(units)]


def with_sizes(network: Network, sizes: pd.DataFrame) -> Network:
    def resized(component: str, units: Units) -> Units:
        if not len(units):
            return units
        for size, rows in sizes.loc[component].groupby(level="attribute"):
            has_it: Mask = units.names.isin(rows.index.get_level_values("name"))
            rows = rows.droplevel("attribute").reindex(units.names)
            columns = {size: "existing", f"{size}_min": "least", f"{size}_max": "most"}
            if size == units.nominal:
                columns[f"{size}_extendable"] = "extendable"
            units = units.assign(
                **{name: np.where(has_it, rows[new], units[name]) for name, new in columns.items()}
            )
        return units.assign(may_retire=True)  # the least is what must stay

    return without_idle_limits(network.with_each(resized, PLANT))


def with_lost_load(network: Network, cost_per_mwh: float) -> Network:
    peak_mw = network.demand_mw().max(axis=0) * network.electric
    buses = network.buses[peak_mw > 0]
    return with_units(
        network,
        "generators",
        buses.rename("name") + " lost load",
        bus=buses.to_numpy(),
        place=["model.lost_load_cost"] * len(buses),
        carrier="load shedding",
        p_nom=peak_mw[peak_mw > 0],
        marginal_cost=cost_per_mwh,
        sheds_load=True,
        role=OTHER,
        clean=False,
        blend_share=1.0,
        **dict.fromkeys(("owner", "blend"), ""),
        **dict.fromkeys(("annual_cost", "emissions_t_per_mwh"), 0.0),
    )
