"""Gives lines and transformers the values of their standard types, and their voltage."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wattsweep.models.errors import Problems, suggest
from wattsweep.models.network.file_names import TYPES
from wattsweep.models.network.pypsa_files import quiet_pypsa


def with_impedances(frames: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Adds `is_ac`, and to lines `v_nom` and the `km_per_circuit` behind a type's x and r."""
    lines, transformers = (frames[name][frames[name]["active"]].copy() for name in TYPES)
    buses = frames["buses"]
    lines["v_nom"] = lines["bus0"].map(buses["v_nom"]).astype(float)
    lines["km_per_circuit"] = np.nan
    if len(kinds := _types_of(lines, frames, "line_types")):
        km = (lines["length"] / lines["num_parallel"])[kinds.index]
        lines.loc[kinds.index, "km_per_circuit"] = km
        lines.loc[kinds.index, "x"] = kinds["x_per_length"] * km
        lines.loc[kinds.index, "r"] = kinds["r_per_length"] * km
    if len(kinds := _types_of(transformers, frames, "transformer_types")):
        own = transformers.loc[kinds.index]
        resistance = kinds["vscr"] / 100
        reactance = np.sqrt((kinds["vsc"] / 100) ** 2 - resistance**2)
        taps = own["tap_position"] - kinds["tap_neutral"]
        typed = kinds[["s_nom", "phase_shift"]].assign(
            r=resistance / own["num_parallel"],
            x=reactance / own["num_parallel"],
            tap_ratio=1 + taps * kinds["tap_step"] / 100,
        )
        transformers.loc[typed.index, typed.columns] = typed
    is_ac = _in_ac_grid(
        buses, pd.concat([each[["bus0", "bus1"]] for each in (lines, transformers)])
    )
    return {
        name: frame.assign(is_ac=is_ac[frame["bus0"]].to_numpy())
        for name, frame in zip(TYPES, (lines, transformers), strict=True)
    }


def _types_of(
    branches: pd.DataFrame, frames: Mapping[str, pd.DataFrame], table: str
) -> pd.DataFrame:
    """A row for each branch that has a type: one of the files' own, or one of PyPSA's."""
    used, types = branches["type"][branches["type"] != ""], frames[table]
    if not used.isin(types.index).all():
        with quiet_pypsa():
            import pypsa

            standard = pypsa.Network().c[table].static
        columns = types.columns.intersection(standard.columns)
        types = types[columns].combine_first(standard[columns].astype(float))
    problems = Problems()
    for name, kind in used[~used.isin(types.index)].drop_duplicates().items():
        place = branches["place"][name]
        problems.add(f"{place}, column type: no type {kind}. {suggest(kind, types.index)}")
    problems.raise_any()
    return types.loc[used].set_axis(used.index)


def _in_ac_grid(buses: pd.DataFrame, branches: pd.DataFrame) -> pd.Series:
    """As in PyPSA, the carrier of its first bus makes a connected grid AC or DC."""
    ends = tuple(buses.index.get_indexer(branches[end]) for end in ("bus0", "bus1"))
    graph = sparse.coo_array((np.ones(len(branches)), ends), (len(buses), len(buses)))
    _, grid_of = connected_components(graph, directed=False)
    return buses["carrier"].groupby(grid_of).transform("first") == "AC"
