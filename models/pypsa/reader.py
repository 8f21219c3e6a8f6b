"""A network's file to the network, as its makers saved it."""

from dataclasses import dataclass, field
from pathlib import Path

import pypsa

from wattsweep.models.network.file_names import counted
from wattsweep.models.network.pypsa_files import load_pypsa
from wattsweep.models.notes import note_reading, warn


@dataclass(frozen=True)
class GivenNetwork:
    network: pypsa.Network
    """Scenarios share it, and each changes a copy."""
    values_per_snapshot: int
    """Roughly, the LP's variables for one snapshot."""
    fitting: set[str] = field(default_factory=set)
    """The sets of keys that are known to fit it, so that a large study is checked quickly."""


def read_network(path: Path) -> GivenNetwork:
    n = load_pypsa(path)
    counts = {c.list_name: len(c.static) for c in n.components if "_types" not in c.list_name}
    note_reading(f"{path.name}: {counted({'snapshots': len(n.snapshots)} | counts)}.")
    _warn_of_gaps(n, path)
    variables = {"generators": 1, "links": 1, "lines": 1, "transformers": 1, "processes": 1}
    variables |= {"stores": 2, "storage_units": 3}
    return GivenNetwork(n, sum(counts.get(name, 0) * each for name, each in variables.items()))


def _warn_of_gaps(n: pypsa.Network, path: Path) -> None:
    """PyPSA drops a limit that is NaN, so a plant with a gap in its profile is unlimited there."""
    for c in n.components:
        for attribute, series in c.dynamic.items():
            is_limit = attribute.endswith(("_min_pu", "_max_pu"))
            if is_limit and len(gappy := series.columns[series.isna().any()]):
                warn(
                    f"{path.name}: the {attribute} of {c.name} {gappy[0]} has empty cells, which "
                    "PyPSA may take as no limit at all. Fill them in."
                )
