"""From the network as read to the one that a scenario solves."""

from dataclasses import replace

import numpy as np

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.network.adjustment_keys import Adjustment, adjustments
from wattsweep.models.network.network import (
    HOURS_A_YEAR,
    PLANT,
    Mask,
    Network,
    Units,
    least_capacity,
)
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.adjustments import adjusted, is_a_year
from wattsweep.models.network.prepare.blends import paired
from wattsweep.models.network.prepare.chosen_buses import at_buses, with_electricity_buses
from wattsweep.models.network.prepare.emissions import with_emissions
from wattsweep.models.network.prepare.global_limits import (
    emission_limits,
    refuse_limits_of_the_whole,
    without_idle_limits,
    without_unknown_limits,
)
from wattsweep.models.network.prepare.linked_stores import with_stores_as_storage
from wattsweep.models.network.prepare.signs import in_megawatts
from wattsweep.models.network.prepare.unknown_carriers import (
    refuse_unknown_emissions,
    with_named_carriers,
    with_stated_emissions,
)
from wattsweep.models.network.prepare.window import windowed
from wattsweep.models.notes import warn


def prepared(
    network: Network, params: NetworkParameters, changes: list[Adjustment] | None = None
) -> Network:
    """Raises `InputError` where the parameters do not fit. `changes` replace their own."""
    if changes is None:
        changes = adjustments(params.scale, params.replace)
    network = with_stores_as_storage(with_parameters(network, params, changes))
    if params.cyclic_storage is not None:
        network = _with_cyclic_storage(network, params.cyclic_storage)
    return windowed(network, params.first_hour, params.hours, params.step_hours)


def with_parameters(
    network: Network, params: NetworkParameters, changes: list[Adjustment]
) -> Network:
    """The part of `prepared` that can find fault with anything but the window."""
    retire = network.from_pypsa if params.retire is None else params.retire
    if retire:
        network = network.with_each(lambda _, units: units.assign(may_retire=True), PLANT)
    network = adjusted(with_named_carriers(network, changes), changes, params)
    network = without_unknown_limits(network)
    network = network.with_each(lambda _, units: _with_pinned_capacity(units), PLANT)
    whole = with_electricity_buses(network, params.electricity_buses)
    network = at_buses(whole, params.buses)
    refuse_limits_of_the_whole(whole, network, changes)
    generators = network.generators
    if not params.blends:
        generators = generators.keep(~generators["is_blend_or_ccs"])
    network = replace(network, generators=paired(generators))
    _refuse_contradictions(network)
    _warn_unless_a_year(network)
    network = with_emissions(in_megawatts(with_stated_emissions(network, changes)), params)
    if params.carbon_price:
        refuse_unknown_emissions(network, "model.carbon_price")
    for name in emission_limits(network.global_constraints):
        refuse_unknown_emissions(network, f"the global constraint {name}")
    return without_idle_limits(network)


def _with_pinned_capacity(units: Units) -> Units:
    nominal = units.nominal
    size = units[f"{nominal}_set"]
    if not (pinned := units.extendable & ~np.isnan(size)).any():
        return units
    limits = (f"{nominal}_min", f"{nominal}_max")
    least, most = (units[limit] for limit in limits)
    is_outside = pinned & ~np.isclose(size, size.clip(least, most), rtol=1e-6)
    if is_outside.any():
        raise InputError(
            f"{units['place'][is_outside][0]}: {nominal}_set is not between {limits[0]} and "
            f"{limits[1]}. Move it there, or leave it empty."
        )
    bounds = {limit: np.where(pinned, size, units[limit]) for limit in limits}
    return units.assign(may_retire=units["may_retire"] | pinned, **bounds)


def _with_cyclic_storage(network: Network, cyclic: bool) -> Network:
    """Stocks of fuel and of CO2 stay as the files say."""
    stores = network.stores
    holds_power = network.is_electric(stores["bus"])
    return replace(
        network,
        storage_units=network.storage_units.assign(cyclic_state_of_charge=cyclic),
        stores=stores.assign(e_cyclic=np.where(holds_power, cyclic, stores["e_cyclic"])),
    )


def _refuse_contradictions(network: Network) -> None:
    problems = Problems()

    def refuse(units: Units, wrong: Mask, text: str) -> None:
        for name, place in zip(units.names[wrong], units["place"][wrong], strict=True):
            problems.add(f"{place}: {name} {text}")

    for units in filter(len, (getattr(network, name) for name in PLANT)):
        nominal, least = units.nominal, least_capacity(units)
        refuse(
            units,
            units.extendable & (least > units[f"{nominal}_max"]),
            f"has a {nominal} or {nominal}_min above its {nominal}_max. Raise {nominal}_max.",
        )
        refuse(
            units,
            units.extendable & ~np.isfinite(units["annual_cost"]),
            "has a lifetime of 0, so no annuity. Give its lifetime in years.",
        )
        lowest, highest = f"{nominal[0]}_min_pu", f"{nominal[0]}_max_pu"
        if lowest in units.table:
            refuse(
                units,
                (units.hourly(lowest) > units.hourly(highest) + 1e-9).any(axis=0) & (least > 0),
                f"has a {lowest} above its {highest}, so it cannot run. Lower {lowest}.",
            )
        if "efficiency_dispatch" in units.table:
            stuck = (units.hourly("efficiency_dispatch") <= 0).any(axis=0)
            refuse(units, stuck, "has an efficiency_dispatch of 0. Give one above 0.")
    problems.raise_any()


def _warn_unless_a_year(network: Network) -> None:
    hours = network.clock.cost_weight_h.sum()
    parts = (getattr(network, name) for name in PLANT)
    expands = any((units.extendable & (units["capital_cost"] > 0)).any() for units in parts)
    if expands and not is_a_year(hours / HOURS_A_YEAR):
        warn(
            f"The snapshots stand for {hours:g} hours, and capital costs are taken to be for that "
            "long. If they are yearly, give the snapshots weightings that add up to a year."
        )
