"""A company's table of technologies, read and checked."""

from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import Problems
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.tables import Field, Table, read_table
from wattsweep.models.network.attributes import FIELDS, NAME
from wattsweep.models.network.reader.tables import warn_of_ignored
from wattsweep.models.notes import warn

_BORROWED = """
    carrier p_nom p_nom_max capital_cost total_capital_cost annual_fixed_costs lifetime
    discount_rate marginal_cost min_utilisation_rate max_utilisation_rate energy_capital_cost
    efficiency_store efficiency_dispatch standing_loss
"""
_KNOWN = {field.name: field for field in (*FIELDS["generators"], *FIELDS["storage_units"])}
_TECHNOLOGY_FIELDS = (
    NAME,
    Field("profile", "text", ""),
    Field("strike", default=np.nan),
    Field("p_max_pu", default=np.nan, minimum=0, maximum=1),
    Field("max_hours", default=np.nan, minimum=0),
    *(_KNOWN[name] for name in _BORROWED.split()),
)


def is_storage(technologies: pd.DataFrame) -> pd.Series:
    return technologies["max_hours"].notna() | technologies["energy_capital_cost"].notna()


def read_technologies(path: Path, options: SeriesOptions) -> Table:
    table = warn_of_ignored(read_table(path, _TECHNOLOGY_FIELDS, options), _TECHNOLOGY_FIELDS)
    frame = table.frame
    if frame.empty:
        warn(f"{table.origin} has no rows, so the buyer has nothing to build.")
    problems, costs = Problems(), frame[["capital_cost", "total_capital_cost", "strike"]]
    for line, name in frame["name"][costs.isna().all(axis=1)].items():
        problems.add(
            f"{table.place(line)}: {name} has no cost of capacity. Give capital_cost per MW and "
            "year (0 if free), total_capital_cost and lifetime, or a strike per MWh."
        )
    for line, name in frame["name"][is_storage(frame) & frame["strike"].notna()].items():
        problems.add(
            f"{table.place(line)}: {name} is storage, which produces nothing to pay a strike on. "
            "Give its capital_cost per MW and year."
        )
    problems.raise_any()
    return table
