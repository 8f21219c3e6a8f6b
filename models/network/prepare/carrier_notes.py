"""Tells the user what counts as clean, as renewable and as electricity."""

from collections.abc import Iterable

import numpy as np

from wattsweep.models.network.carrier_names import sounds_clean
from wattsweep.models.network.network import Mask, Network, Units, labels_of
from wattsweep.models.network.parameters import NetworkParameters
from wattsweep.models.network.prepare.emissions import of_carrier
from wattsweep.models.notes import note_reading, warn

_LISTED = 40


def note_carriers(
    as_read: Network, network: Network, params: NetworkParameters, counts: str
) -> None:
    """`network` is `as_read` with the parameters applied."""
    sources = _sources(network)
    for quality in ("clean", "renewable"):
        are = _labels((units, units[quality]) for units in sources)
        if len(links := network.links):
            listed = links["clean_share"] == 1 if quality == "clean" else links["renewable"]
            are += _labels([(links, listed)])
        others = _labels((units, ~units[quality]) for units in sources)
        note_reading(f"Taken as {quality}: {_text(are)}. Not {quality}: {_text(others)}.")
    if not network.electric.all():
        note_reading(
            f"Electricity buses: {_text(list(network.buses[network.electric]))}. "
            f"Other buses: {_text(list(network.buses[~network.electric]))}."
        )
    _warn_of_unknown_emissions(network, counts == "clean" and params.clean_carriers is None)
    if counts == "clean":
        if params.clean_carriers is None:
            _warn_of_unfamiliar_clean(network)
    elif not as_read.carriers["states_renewable"].any():
        guessed = _labels((units, units["renewable"]) for units in _sources(as_read))
        if guessed and params.renewable_carriers is None:
            warn(
                f"The files mark no carrier as renewable, so the names decide: {_text(guessed)}. "
                "To choose others, set model.renewable_carriers."
            )


def _sources(network: Network) -> list[Units]:
    """The units that bring energy into the network."""
    storage, stores = network.storage_units, network.stores
    has_stock = (stores["e_initial"] > 0) & ~stores["e_cyclic"]
    return [
        network.generators,
        storage.keep(storage.hourly("inflow").max(axis=0) > 0),
        stores.keep(has_stock & ~network.of_buses("holds_co2", False, stores["bus"])),
    ]


def _warn_of_unknown_emissions(network: Network, decides_cleanness: bool) -> None:
    generators = network.generators
    unknown = generators["doubtful"] & ~generators["sheds_load"]
    unknown &= of_carrier(network, generators, "co2_emissions") == 0
    if network.links.hourly("emissions_t_per_mwh").any():  # fuels emit where links burn them
        unknown &= network.is_electric(generators["bus"])
    if not (labels := _labels([(generators, unknown)])):
        return
    remedy = "Give their co2_emissions in the files, or as model.replace.co2_emissions.<carrier>"
    if decides_cleanness:
        warn(
            f"The files give no emissions for {_text(labels)}, so they do not count as clean, and "
            f"the emissions shown leave them out. {remedy}; or list all that is clean in "
            "model.clean_carriers."
        )
    else:
        warn(
            f"The files give no emissions for {_text(labels)}, so the emissions shown and any CO2 "
            f"limit or price leave them out. {remedy}."
        )


def _warn_of_unfamiliar_clean(network: Network) -> None:
    """In PyPSA's files, emissions of 0 are also what a carrier has if nobody gave any."""
    generators = network.generators
    unfamiliar = np.array([not sounds_clean(label) for label in labels_of(generators)], bool)
    unfamiliar &= generators["clean"] & ~generators["renewable"]
    if network.from_pypsa and (labels := _labels([(generators, unfamiliar)])):
        warn(
            f"Taken as clean only because their co2_emissions are 0, which is PyPSA's default: "
            f"{_text(labels)}. If that is wrong, list all that is clean in model.clean_carriers."
        )


def _labels(chosen: Iterable[tuple[Units, Mask]]) -> list[str]:
    labels = {label for units, mask in chosen for label in labels_of(units)[mask]}
    return sorted(labels, key=lambda label: (label.casefold(), label))


def _text(labels: list[str]) -> str:
    more = f" and {len(labels) - _LISTED} more" if len(labels) > _LISTED else ""
    return ", ".join(labels[:_LISTED]) + more or "none"
