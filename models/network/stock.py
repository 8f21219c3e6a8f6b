"""The capacity that stands in a stage, and the table `capacities` that it hands to the next.

A model describes its plant as *sizes*: a frame indexed by `KEY`, with the columns carrier, bus,
existing, least, most, extendable, must_run, cost (per unit of size), build_year and lifetime.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
from wattsweep.models.interface import PREVIOUS_STAGE, Result
from wattsweep.models.network.parameters import NO_STAGE_BEFORE

KEY = ["component", "name", "attribute"]
_HEADROOM = 1e-7
"""Capacity meets the peak only within the solver's tolerance, so slightly more is fixed."""
_TRACE = 1e-7
"""An interior-point optimum has a trace of every plant: below this share of the largest."""


@dataclass(frozen=True)
class Stock:
    sizes: pd.DataFrame
    """As this stage is to solve them."""
    vintages: pd.DataFrame
    year: int | None

    @property
    def inherited_cost(self) -> float:
        return float(self.vintages["capital_cost"].sum())

    def table(self, optimum: pd.Series) -> pd.DataFrame:
        """`optimum` is each size after the solve."""
        sizes = self.sizes[self.sizes["extendable"] & ~is_no_decision(self.sizes)]
        chosen = optimum.reindex(sizes.index, fill_value=0.0).clip(lower=0)
        added = chosen - sizes["existing"]
        kept = (chosen / sizes["existing"])[added < 0]
        old = self.vintages.assign(
            capacity=self.vintages["capacity"]
            * kept.reindex(self.vintages.index).fillna(1.0).values,
            chosen=self.vintages["chosen"] | self.vintages.index.isin(sizes.index),
        )
        year = np.nan if self.year is None else self.year
        new = _vintages(
            added.clip(lower=0), year, year + sizes["lifetime"], added * sizes["cost"], True
        )
        is_built = (added.abs() > _TRACE * chosen.max()) | ~sizes.index.isin(old.index)
        rows = pd.concat([old, new[is_built]]).sort_index(kind="stable")
        labels = self.sizes[["carrier", "bus"]].reindex(rows.index)
        rows = rows.assign(
            **{name: each.to_numpy() for name, each in labels.items()},
            retires=rows["retires"].replace(np.inf, np.nan),
        )
        return rows.reset_index()


def handed_on_by(upstream: Mapping[str, Result], capacities: str | None) -> pd.DataFrame | None:
    """The table of the stage before, if there is one. `capacities` is the model's parameter."""
    if PREVIOUS_STAGE in upstream:
        return upstream[PREVIOUS_STAGE].tables.get("capacities", pd.DataFrame())
    if capacities is not None:
        raise InputError(NO_STAGE_BEFORE)
    return None


def stock_of(
    sizes: pd.DataFrame, handed_on: pd.DataFrame | None, year: int | None, is_fixed: bool
) -> Stock:
    """What an earlier stage chose takes the place of the files' capacity, and is sunk."""
    earlier = _chosen_earlier(handed_on, sizes)
    is_free, is_handed = is_no_decision(sizes), sizes.index.isin(earlier.index)
    built = sizes["build_year"].where(sizes["build_year"] > 0)  # 0 is PyPSA's default
    own = _vintages(sizes["existing"], built, built + sizes["lifetime"], 0.0, False)
    own = own[~is_handed & ~is_free & (sizes["existing"] > 0)]
    vintages = pd.concat([own, earlier]) if len(earlier) else own
    is_due = pd.Series(True, sizes.index)
    if year is not None:
        vintages = vintages[~(vintages["build_year"] > year) & ~(vintages["retires"] <= year)]
        is_due = ~(built > year)
    if handed_on is None and year is None and not is_fixed:
        return Stock(sizes, vintages, year)

    standing = vintages["capacity"].groupby(level=KEY).sum().reindex(sizes.index, fill_value=0.0)
    extendable = sizes["extendable"] & is_due & (not is_fixed)
    # A least capacity above the existing one is a mandate. Any other only keeps what stands.
    is_mandate = sizes["least"] > sizes["existing"]
    least = sizes["least"].where(is_mandate, np.minimum(sizes["least"], standing))
    least = np.maximum(least, standing.where(is_handed, 0.0))
    standing *= 1 + _HEADROOM * (is_handed & ~extendable & ~sizes["must_run"])
    changed = sizes.assign(
        existing=standing,
        least=least.where(extendable, standing),
        most=np.maximum(sizes["most"], standing).where(extendable, standing),
        extendable=extendable,
    )
    return Stock(pd.concat([changed[~is_free], sizes[is_free]]).loc[sizes.index], vintages, year)


def is_no_decision(sizes: pd.DataFrame) -> pd.Series:
    """Capacity that is free and unlimited, as a fuel's supply is, has no size to hand on."""
    return sizes["extendable"] & (sizes["cost"] == 0) & np.isinf(sizes["most"])


def _chosen_earlier(handed_on: pd.DataFrame | None, sizes: pd.DataFrame) -> pd.DataFrame:
    columns = ["capacity", "build_year", "retires", "capital_cost", "chosen"]
    if handed_on is None or handed_on.empty:
        return pd.DataFrame(columns=columns, index=sizes.index[:0])
    rows = handed_on[handed_on["chosen"].astype(bool)].astype(dict.fromkeys(KEY, object))
    rows = rows.set_index(KEY)[columns].astype(dict.fromkeys(columns, float) | {"chosen": bool})
    is_known = rows.index.isin(sizes.index)
    if len(lost := rows[~is_known & (rows["capacity"] > 100 * _TRACE * rows["capacity"].max())]):
        component, name, _ = lost.index[0]
        raise InputError(
            f"The stage before built {name}, which this stage's {component} lack "
            f"({len(lost)} such in all). Give a unit the same name in every stage's network."
        )
    return rows[is_known & ~is_no_decision(sizes).reindex(rows.index, fill_value=False).values]


def _vintages(
    capacity: pd.Series, built: object, retires: object, cost: object, chosen: bool
) -> pd.DataFrame:
    columns = {"build_year": built, "retires": retires, "capital_cost": cost, "chosen": chosen}
    return capacity.to_frame("capacity").assign(**columns)
