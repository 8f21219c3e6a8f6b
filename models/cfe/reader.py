"""A company's table of technologies, read and checked."""

from pathlib import Path

import numpy as np
import pandas as pd

from wattsweep.models.errors import InputError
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
    table = read_table(path, _TECHNOLOGY_FIELDS, options)
    for column in table.others.columns:
        warn_of_ignored(table, column, _TECHNOLOGY_FIELDS)
    frame = table.frame
    if frame.empty:
        warn(f"{table.origin} has no rows, so the buyer has nothing to build.")
    costs = frame[["capital_cost", "total_capital_cost", "strike"]].notna().any(axis=1)
    if costless := frame.index[~costs].tolist():
        raise InputError(
            *(
                f"{table.place(line)}: {frame['name'][line]} has no cost of capacity. Give "
                "capital_cost per MW and year (0 if free), total_capital_cost and lifetime, "
                "or a strike per MWh."
                for line in costless
            )
        )
    if (wrong := is_storage(frame) & frame["strike"].notna()).any():
        line = frame.index[wrong][0]
        raise InputError(
            f"{table.place(line)}: {frame['name'][line]} is storage, which produces nothing to pay "
            "a strike on. Give its capital_cost per MW and year."
        )
    return table
