"""Prosumers' PV and batteries as units of the network."""

from collections import defaultdict

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.network.network import Array, Network
from wattsweep.models.res_share.prepare.roles import PROSUMER, with_units
from wattsweep.models.res_share.reader.modules import ModuleData


def check_prosumers(network: Network, prosumers: ModuleData, problems: Problems) -> None:
    profiles = network.generators.series.get("p_max_pu", {})
    for profile, place in zip(prosumers["pv_profile"], prosumers["place"], strict=True):
        if profile not in profiles:
            problems.add(
                f"{place}, column pv_profile: generators-p_max_pu.csv has no active generator "
                f"{profile}. {suggest(profile, profiles)}"
            )


def check_load_shares(prosumers: ModuleData, override: float | None) -> None:
    sums: dict[str, float] = defaultdict(float)
    for bus, own, place in zip(
        *(prosumers[c] for c in ("bus", "load_share", "place")), strict=True
    ):
        sums[bus] += own if override is None else override
        if sums[bus] > 1 + 1e-9:
            raise InputError(
                f"{place}, column load_share: the prosumers at {bus} have "
                f"{sums[bus]:g} times its load between them. Keep the sum at or below 1."
            )


def with_prosumers(network: Network, prosumers: ModuleData) -> Network:
    """Their PV has the carrier pv, or where there is none that of the profile's generator."""
    names, generators = prosumers.rows.index, network.generators
    like = generators.names.get_indexer(prosumers["pv_profile"])
    owned = {
        "bus": prosumers["bus"],
        "place": prosumers["place"],
        "owner": names.to_numpy(),
        "role": PROSUMER,
        "p_nom_extendable": True,
    }
    network = with_units(
        network,
        "generators",
        names + " pv",
        carrier="pv" if "pv" in network.carriers.index else generators["carrier"][like],
        p_max_pu=generators.hourly("p_max_pu")[:, like],
        capital_cost=prosumers["pv_cost_eur_per_mw_year"],
        **owned,
    )
    return with_units(
        network,
        "storage_units",
        names + " battery",
        carrier="battery",
        capital_cost=prosumers["battery_power_cost_eur_per_mw_year"],
        energy_capital_cost=prosumers["battery_energy_cost_eur_per_mwh_year"],
        marginal_cost=prosumers["battery_discharge_cost_eur_per_mwh"],
        efficiency_store=prosumers["battery_efficiency_charge"],
        efficiency_dispatch=prosumers["battery_efficiency_discharge"],
        **owned,
    )


def prosumer_load_mw(network: Network, prosumers: ModuleData) -> Array:
    at_bus = network.demand_mw()[:, network.buses.get_indexer(prosumers["bus"])]
    return at_bus.clip(min=0) * prosumers["load_share"]
