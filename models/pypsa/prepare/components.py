"""Reads a PyPSA network's components in one way, stochastic or not."""

import numpy as np
import pandas as pd
import pypsa
from numpy.typing import NDArray

CAPACITY = {
    "Generator": "p_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
    "Link": "p_nom",
    "Process": "p_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
}
"""The attribute that holds each component's capacity."""


def names_of(static: pd.DataFrame) -> pd.Index:
    return static.index.get_level_values(-1)


def carriers_of(n: pypsa.Network, component: str) -> NDArray[np.object_]:
    """A store, line or link with no carrier has that of its bus, as PyPSA gives it on solving."""
    static = n.components[component].static
    given = static["carrier"].fillna("").to_numpy(object) if "carrier" in static else None
    if given is None:
        return np.full(len(static), "", object)
    if component not in ("Store", "Line", "Link"):
        return given
    of_bus = looked_up(
        n.c.buses.static["carrier"], static, static["bus" if "bus" in static else "bus0"]
    )
    return np.where(given == "", pd.Series(of_bus).fillna("").to_numpy(object), given)


def looked_up(values: pd.Series, static: pd.DataFrame, keys: object) -> NDArray[np.generic]:
    """For each unit of `static`, the value under its key, within the unit's own scenario."""
    wanted = pd.Index(np.asarray(keys, object))
    if isinstance(static.index, pd.MultiIndex):
        wanted = pd.MultiIndex.from_arrays([static.index.get_level_values(0), wanted])
    return values.reindex(wanted).to_numpy()
