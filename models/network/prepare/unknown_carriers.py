"""Carriers of which the files do not say enough, and the refusals where a result depends on it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from wattsweep.models.errors import doubt
from wattsweep.models.network.adjustment_keys import Adjustment, selectors
from wattsweep.models.network.carrier_names import (
    sounds_emission_free,
    sounds_emitting,
    sounds_renewable,
)
from wattsweep.models.network.network import Mask, Network, Units, labels_of, most_capacity

_SOURCES = ("generators", "storage_units", "stores")


def stated_carriers(changes: list[Adjustment]) -> set[str | None]:
    """Those whose emissions `replace` gives, even if as 0. None stands for all."""
    return selectors([each for each in changes if not each.is_factor], "co2_emissions")


def with_named_carriers(network: Network, changes: list[Adjustment]) -> Network:
    """A unit with no carrier goes by its name, so that its emissions can be given."""
    named = stated_carriers(changes)
    generators, carriers = network.generators, network.carriers
    if not (bare := (generators["carrier"] == "") & generators.names.isin(named)).any():
        return network
    index = carriers.index.union(generators.names[bare])
    blank = {name: column.dtype.type(0) for name, column in carriers.items() if name != "place"}
    return replace(
        network,
        generators=generators.assign(
            carrier=np.where(bare, generators.names, generators["carrier"])
        ),
        carriers=carriers.reindex(index).fillna(blank).astype(carriers.dtypes),
    )


def with_stated_emissions(network: Network, changes: list[Adjustment]) -> Network:
    """Sets `emissions_unknown`."""
    named = stated_carriers(changes)

    def judged(component: str, units: Units) -> Units:
        if not units["doubtful"].any():
            return units
        stated = np.isin(units["carrier"], [name for name in named if name]) | (None in named)
        unknown = units["doubtful"] & ~stated & supplies(network, component)
        unknown &= ~_sound(units, sounds_emission_free)
        if component != "generators":
            unknown &= _sound(units, sounds_emitting)
        if network.of_buses("is_atmosphere", False).any():  # fuels emit where links burn them
            unknown &= network.is_electric(units["bus"])
        is_settled = stated & ~_sound(units, sounds_emitting) & (None not in named)
        doubtful = units["doubtful"] & ~is_settled
        return units.assign(emissions_unknown=unknown, doubtful=doubtful)

    return network.with_each(judged, _SOURCES)


def supplies(network: Network, component: str) -> Mask:
    """The units that can bring energy into the network, other than by shedding load."""
    units = getattr(network, component)
    if component == "stores":
        has_stock = (units["e_initial"] > 0) & ~units["e_cyclic"]
        return has_stock & ~network.of_buses("holds_co2", False, units["bus"])
    if component == "storage_units":
        return (units.hourly("inflow") > 0).any(axis=0)
    limits = (units.hourly(name) * units["sign"] for name in ("p_min_pu", "p_max_pu"))
    feeds = (np.maximum(*limits) > 0).any(axis=0) & (most_capacity(units) > 0)
    return feeds & ~units["sheds_load"]


def refuse_unknown_emissions(network: Network, dependent: str) -> None:
    """`dependent` is the cap, price or target that needs them."""
    parts = (getattr(network, name) for name in _SOURCES)
    doubt_emissions(
        sorted_labels((units, units["emissions_unknown"]) for units in parts), dependent
    )


def doubt_emissions(carriers: Iterable[str], dependent: str) -> None:
    for carrier in carriers:
        doubt(
            f"The network gives no co2_emissions for {carrier}, and {dependent} depends on them.",
            ("replace", "co2_emissions", carrier),
            hint="t per MWh of fuel",
        )


def refuse_unknown_cleanness(network: Network) -> None:
    """Coal is not clean whatever its figure, but CHP may burn anything."""
    generators = network.generators
    unknown = generators["emissions_unknown"] & ~_sound(generators, sounds_emitting)
    # Hydrogen emits nothing where it is burnt, and is as clean as it was made.
    is_power = supplies(network, "generators") & network.is_electric(generators["bus"])
    unknown |= generators["doubtful"] & is_power & _sound(generators, sounds_emission_free)
    if labels := sorted_labels([(generators, unknown)]):
        doubt(
            f"The network gives no co2_emissions for {', '.join(labels)}, so it is not known what "
            "is clean. Give them, or list all that is clean.",
            "clean_carriers",
            known_as(network, "clean"),
            hint=f"add those that are clean: {', '.join(labels)}",
        )


def perhaps_renewable(network: Network) -> list[str]:
    """The carriers of which neither the files nor the names tell."""
    generators = network.generators
    marked = network.carriers.reindex(generators["carrier"])["states_renewable"]
    unknown = supplies(network, "generators") & ~generators["renewable"] & ~marked.eq(True).values
    unknown &= ~generators.hourly("emissions_t_per_mwh").any(axis=0)
    unknown &= network.is_electric(generators["bus"]) & ~generators["is_blend_or_ccs"]
    unknown &= ~_sound(generators, _sounds_not_renewable)
    return sorted_labels([(generators, unknown)])


def refuse_unknown_renewables(network: Network) -> None:
    if labels := perhaps_renewable(network):
        doubt(
            f"The network does not say whether {', '.join(labels)} counts as renewable.",
            "renewable_carriers",
            known_as(network, "renewable"),
            hint=f"add those that are renewable: {', '.join(labels)}",
        )


def known_as(network: Network, quality: str) -> list[str]:
    """The carriers that are `clean`, or `renewable`."""
    parts = {name: getattr(network, name) for name in _SOURCES}
    return sorted_labels(
        (units, units[quality] & (name == "generators" or supplies(network, name)))
        for name, units in parts.items()
    )


def sorted_labels(chosen: Iterable[tuple[Units, Mask]]) -> list[str]:
    labels = {label for units, mask in chosen for label in labels_of(units)[mask]}
    return sorted(labels, key=lambda label: (label.casefold(), label))


def _sounds_not_renewable(name: str) -> bool:
    return sounds_emitting(name) or (sounds_emission_free(name) and not sounds_renewable(name))


def _sound(units: Units, test: Callable[[str], bool]) -> Mask:
    return np.array([test(label) for label in labels_of(units)], bool)
