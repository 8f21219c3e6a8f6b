"""The network's plant as the sizes that one stage hands to the next."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from wattsweep.models.network.carrier_names import sounds_electric
from wattsweep.models.network.stock import KEY
from wattsweep.models.pypsa.prepare.components import CAPACITY, carriers_of, names_of

_COLUMNS = {"": "existing", "_min": "least", "_max": "most", "_extendable": "extendable"}


def sizes_of(n: pypsa.Network) -> pd.DataFrame:
    """With `optimum`. A stochastic network's capacities are the same in each of its scenarios."""
    parts = []
    for c, nominal in _plant(n):
        static, lowest = c.static, f"{nominal[0]}_min_pu"
        must_run = lowest in static and (n.get_switchable_as_dense(c.name, lowest) > 0).any()
        columns = {
            **{new: static[nominal + suffix] for suffix, new in _COLUMNS.items()},
            "must_run": must_run,
            "cost": np.nan_to_num(np.asarray(c.capital_cost, float)) + static.get("fom_cost", 0.0),
            "optimum": static[f"{nominal}_opt"],
            **static[["build_year", "lifetime"]].astype(float),
            "carrier": carriers_of(n, c.name),
            "bus": static["bus" if "bus" in static else "bus0"],
            "component": c.list_name,
            "name": names_of(static),
            "attribute": nominal,
        }
        rows = pd.DataFrame(columns, static.index)[static["active"]].reset_index(drop=True)
        parts.append(rows.drop_duplicates("name"))
    return pd.concat(parts or [pd.DataFrame(columns=KEY)]).set_index(KEY)


def resize(n: pypsa.Network, sizes: pd.DataFrame) -> None:
    for c, nominal in _plant(n):
        wanted = pd.MultiIndex.from_product([[c.list_name], names_of(c.static), [nominal]])
        known = wanted.isin(sizes.index)
        for suffix, column in _COLUMNS.items():
            c.static.loc[known, nominal + suffix] = sizes.loc[wanted[known], column].to_numpy()


def add_lost_load(n: pypsa.Network, cost_per_mwh: float) -> None:
    loads, carriers = n.c.loads.static, n.c.buses.static["carrier"]
    peak_mw = (n.get_switchable_as_dense("Load", "p_set") * -loads["sign"]).max().clip(lower=0)
    peak_mw = (
        peak_mw.groupby([names_of(loads), loads["bus"].to_numpy()]).max().groupby(level=1).sum()
    )
    electric = names_of(carriers)[carriers.map(sounds_electric).to_numpy(bool)]
    peak_mw = peak_mw[(peak_mw > 0) & peak_mw.index.isin(electric)]
    n.add(
        "Generator",
        [f"{bus} lost load" for bus in peak_mw.index],
        bus=list(peak_mw.index),
        carrier="load shedding",
        p_nom=peak_mw.to_numpy(),
        marginal_cost=cost_per_mwh,
    )


def _plant(n: pypsa.Network) -> Iterator[tuple[Any, str]]:
    return ((c, CAPACITY[c.name]) for c in n.components if c.name in CAPACITY and len(c.static))
