"""What a user may set."""

from pathlib import Path
from typing import Any

from wattsweep.models.network.parameters import EMPTY_CELLS, Adjustments, EmptyCells
from wattsweep.models.parameters import parameter

EXAMPLE = Path(__file__).parent / "example"


class PypsaParameters(Adjustments):
    network: Path = parameter(
        EXAMPLE, "A network in any of PyPSA's formats. Default: a synthetic example."
    )
    empty_cells: EmptyCells = parameter(None, EMPTY_CELLS)
    prepare: str | None = parameter(
        None,
        "file.py:function, which takes the network and changes it first. "
        "Its keyword arguments are parameters too.",
    )
    extra: str | None = parameter(
        None, "file.py:function, PyPSA's extra_functionality. It takes the network and snapshots."
    )
    optimize: dict[str, Any] = parameter(
        {}, "Options of PyPSA's n.optimize: optimize.linearized_unit_commitment=true."
    )
    keep_network: bool = parameter(
        False, "Whether to store the solved network, for `wattsweep export`.", new=True
    )
