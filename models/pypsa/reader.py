"""A network's file to the network, as its makers saved it."""

from dataclasses import dataclass
from pathlib import Path

import pypsa

from wattsweep.models.network.file_names import counted
from wattsweep.models.network.pypsa_files import load_pypsa
from wattsweep.models.network.reader.misspellings import refuse_misspellings
from wattsweep.models.notes import note_reading


@dataclass(frozen=True)
class GivenNetwork:
    network: pypsa.Network
    """Scenarios share it, and each changes a copy."""
    values_per_snapshot: int
    """Roughly, the LP's variables for one snapshot."""
    step_hours: float


def read_network(path: Path) -> GivenNetwork:
    n = load_pypsa(path)
    counts = {c.list_name: len(c.static) for c in n.components if "_types" not in c.list_name}
    note_reading(f"{path.name}: {counted({'snapshots': len(n.snapshots)} | counts)}.")
    refuse_misspellings(n, path)
    variables = {"generators": 1, "links": 1, "lines": 1, "transformers": 1, "processes": 1}
    variables |= {"stores": 2, "storage_units": 3}
    per_snapshot = sum(counts.get(name, 0) * each for name, each in variables.items())
    return GivenNetwork(n, per_snapshot, float(n.snapshot_weightings["stores"].mean()) or 1.0)
