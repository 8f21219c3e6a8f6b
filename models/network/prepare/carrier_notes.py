"""Tells the user what counts as clean, as renewable and as electricity."""

from wattsweep.models.network.network import Network, Units
from wattsweep.models.network.prepare.unknown_carriers import sorted_labels, supplies
from wattsweep.models.notes import note_reading

_LISTED = 40


def note_carriers(network: Network) -> None:
    sources = _sources(network)
    for quality in ("clean", "renewable"):
        are = sorted_labels((units, units[quality]) for units in sources)
        if len(links := network.links):
            listed = links["clean_share"] == 1 if quality == "clean" else links["renewable"]
            are += sorted_labels([(links, listed)])
        others = sorted_labels((units, ~units[quality]) for units in sources)
        note_reading(f"Taken as {quality}: {_text(are)}. Not {quality}: {_text(others)}.")
    if not network.electric.all():
        note_reading(
            f"Electricity buses: {_text(list(network.buses[network.electric]))}. "
            f"Other buses: {_text(list(network.buses[~network.electric]))}."
        )
    if unknown := sorted_labels((units, units["emissions_unknown"]) for units in sources):
        note_reading(f"No co2_emissions are given for {_text(unknown)}, so emissions are null.")


def _sources(network: Network) -> list[Units]:
    """The units that bring energy into the network."""
    stocked = ("storage_units", "stores")
    return [network.generators, *(getattr(network, x).keep(supplies(network, x)) for x in stocked)]


def _text(labels: list[str]) -> str:
    more = f" and {len(labels) - _LISTED} more" if len(labels) > _LISTED else ""
    return ", ".join(labels[:_LISTED]) + more or "none"
