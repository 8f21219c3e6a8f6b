"""From the network as read to the one that a scenario solves."""

from dataclasses import replace

import numpy as np

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.network.network import HOURS_A_YEAR, Mask, Network, Units, least_capacity
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.adjustments import (
    Adjustment,
    adjusted,
    adjustments,
)
from wattsweep.models.network.prepare.blends import paired
from wattsweep.models.network.prepare.window import windowed
from wattsweep.models.notes import warn


def prepared(
    network: Network, params: NetworkParameters, changes: list[Adjustment] | None = None
) -> Network:
    """Raises `InputError` where the parameters do not fit. `changes` replace their own."""
    if changes is None:
        changes = adjustments(params.scale, params.replace)
    network = adjusted(network, changes, params.discount_rate)
    network = _at_buses(network, params.buses)
    generators, storage = network.generators, network.storage_units
    if not params.blends:
        generators = generators.keep(~generators["is_blend_or_ccs"])
    if params.cyclic_storage is not None:
        storage = storage.assign(cyclic_state_of_charge=params.cyclic_storage)
    _refuse_contradictions(generators, storage, network.links)
    _warn_unless_a_year(network)

    def co2_emissions(units: Units) -> np.ndarray:
        return (
            network.carriers["co2_emissions"].reindex(units["carrier"], fill_value=0.0).to_numpy()
        )

    fuel_t_per_mwh = co2_emissions(generators)
    efficiency = np.where(fuel_t_per_mwh == 0, 1.0, generators.hourly("efficiency"))
    if (idle := (efficiency <= 0).any(axis=0)).any():
        raise InputError(f"{generators['place'][idle][0]}: an efficiency of 0. Give one above 0.")
    emissions = fuel_t_per_mwh / efficiency
    generators = paired(generators).assign(
        clean=fuel_t_per_mwh <= 0,
        emissions_t_per_mwh=emissions,
        marginal_cost=generators.hourly("marginal_cost") + params.carbon_price * emissions,
    )
    storage = storage.assign(clean=co2_emissions(storage) <= 0)
    network = replace(network, generators=generators, storage_units=storage)
    return windowed(network, params.first_hour, params.hours, params.step_hours)


def _at_buses(network: Network, buses: tuple[str, ...] | None) -> Network:
    if buses is None:
        return network
    if unknown := [bus for bus in buses if bus not in network.buses]:
        raise InputError(
            *(f"model.buses: no bus {bus}. {suggest(bus, network.buses)}" for bus in unknown)
        )

    def inside(_: str, units: Units) -> Units:
        return units.keep(
            units.table.filter(["bus", "bus0", "bus1"]).isin(buses).all(axis=1).values
        )

    return replace(network.with_each(inside), buses=network.buses[network.buses.isin(buses)])


def _refuse_contradictions(*components: Units) -> None:
    problems = Problems()

    def refuse(units: Units, wrong: Mask, text: str) -> None:
        for name, place in units.table["place"][wrong].items():
            problems.add(f"{place}: {name} {text}")

    for units in components:
        extendable, least = units["p_nom_extendable"], least_capacity(units)
        refuse(
            units,
            extendable & (least > units["p_nom_max"]),
            "has a p_nom or p_nom_min above its p_nom_max. Raise p_nom_max.",
        )
        refuse(
            units,
            extendable & ~np.isfinite(units["annual_cost"]),
            "has a lifetime of 0, so no annuity. Give its lifetime in years.",
        )
        refuse(
            units,
            (units.hourly("p_min_pu") > units.hourly("p_max_pu") + 1e-9).any(axis=0) & (least > 0),
            "has a p_min_pu above its p_max_pu, so it cannot run. Lower p_min_pu.",
        )
    problems.raise_any()


def _warn_unless_a_year(network: Network) -> None:
    hours = network.clock.cost_weight_h.sum()
    parts = (network.generators, network.storage_units, network.links)
    if abs(hours / HOURS_A_YEAR - 1) > 0.01 and any(p["p_nom_extendable"].any() for p in parts):
        warn(
            f"The snapshots stand for {hours:g} hours, and capital costs are taken to be for that "
            "long. If they are yearly, give snapshots.csv weightings that add up to a year."
        )
