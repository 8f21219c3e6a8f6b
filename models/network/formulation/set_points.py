"""Flows and levels that the files fix in some snapshots."""

import numpy as np

from wattsweep.models.lp.linear import Linear
from wattsweep.models.lp.linopy_parts import require
from wattsweep.models.network.network import Array


def pin(name: str, quantity: Linear, set_point: Array) -> None:
    """quantity_t = set_point_t,  wherever there is one."""
    require(name, quantity.equals(set_point), where=~np.isnan(set_point))
