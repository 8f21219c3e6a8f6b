"""Refuses what PyPSA would pass over because its name is nearly, but not quite, right."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from wattsweep.models.errors import Problems
from wattsweep.models.inputs.spellings.lookalikes import misspelt, nearest
from wattsweep.models.network.attributes import FIELDS, REFUSED
from wattsweep.models.network.idle_attributes import is_idle
from wattsweep.models.network.reader.tables import some_of
from wattsweep.models.notes import warn

if TYPE_CHECKING:
    import pandas as pd
    import pypsa


def refuse_misspellings(network: pypsa.Network, path: Path) -> None:
    """Workflows add columns of their own, so a name is suspect only if its twin is not in use."""
    problems = Problems()
    for c in network.components.values():
        origin = f"{c.list_name}.csv" if path.is_dir() else f"{path.name}, {c.list_name}"
        if len(c.static) and c.list_name in FIELDS and not c.list_name.endswith("_types"):
            _check_columns(c, origin, problems)
            _check_series(c, origin.removesuffix(".csv"), problems)
    if path.is_dir():
        stems = sorted(file.stem for file in path.glob("*.csv"))
        absent = [name for name in FIELDS if name not in stems]
        for stem in stems:
            table, dash, attribute = stem.partition("-")
            if table not in FIELDS and (right := nearest(table, absent)):
                problems.add(misspelt(str(path), f"{stem}.csv", f"{right}{dash}{attribute}.csv"))
    problems.raise_any()


def _check_columns(c: Any, origin: str, problems: Problems) -> None:
    ours = [field.name for field in FIELDS[c.list_name]]
    known = {*c.defaults.index, *ours}
    own = [name for name in map(str, c.static) if name not in known and not is_idle(name)]
    if not own:
        return
    wanted = [name for name in (*ours, *REFUSED) if name in known and name != "name"]
    unused = [name for name in wanted if not _is_in_use(c, name)]
    for name in own:
        if _has_values(c.static[name]) and (right := nearest(name, unused)):
            problems.add(misspelt(origin, f"the column {name}", right))


def _check_series(c: Any, origin: str, problems: Problems) -> None:
    inputs = c.defaults.index[c.defaults["varying"] & c.defaults["status"].str.startswith("Input")]
    for attribute, series in c.dynamic.items():
        if series.empty or is_idle(attribute):
            continue
        if attribute not in c.defaults.index:
            if right := nearest(attribute, [name for name in inputs if c.dynamic[name].empty]):
                problems.add(misspelt(origin, f"the series {attribute}", right))
            continue
        names, headers = (each.get_level_values(-1) for each in (c.static.index, series.columns))
        strays = headers.difference(names).map(str) if attribute in inputs else ()
        without = [str(name) for name in names.difference(headers)] if len(strays) else []
        for stray in strays:
            if right := nearest(stray, without):
                problems.add(misspelt(f"{origin}-{attribute}", f"the column {stray}", right))
        if len(strays):
            warn(f"{origin}-{attribute}: {some_of(strays)} is ignored: there is no such unit.")


def _is_in_use(c: Any, name: str) -> bool:
    if name not in c.static:
        return False
    if name not in c.defaults.index or not c.dynamic.get(name, c.static[:0]).empty:
        return True
    values = c.static[name]
    return bool((values.notna() & (values != c.defaults.at[name, "default"])).any())


def _has_values(column: pd.Series) -> bool:
    return bool((column.notna() & ~column.astype(str).isin(["", "nan"])).any())
