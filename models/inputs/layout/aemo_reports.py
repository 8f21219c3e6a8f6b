"""Reads AEMO's reports: C rows are comments, an I row names a table's columns, D rows fill it."""

from dataclasses import replace

import numpy as np

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Rows, joined

_LEAD = 4
"""Each row starts with its kind, the report, the table and the table's version."""
_STAMPS = {"SETTLEMENTDATE", "INTERVAL_DATETIME"}
_BOOKKEEPING = {"LASTCHANGED", "RUNNO", "DISPATCHINTERVAL", "PERIODID", "INTERVENTION"}


def is_aemo_report(rows: Rows) -> bool:
    kinds = "".join(row[0] if len(row[0]) == 1 else "?" for row in rows.top[:12])
    return "ID" in kinds.upper() and len(rows.top[kinds.upper().index("ID")]) > _LEAD


def aemo_tables(rows: Rows) -> list[Cells]:
    """Those with prices, or else all that have stamps."""
    kinds = rows.column(0, np.arange(len(rows)))
    heads, data = np.flatnonzero(kinds.matches("^I$")), np.flatnonzero(kinds.matches("^D$"))
    tables: dict[str, list[Cells]] = {}
    bodies = np.split(data, np.searchsorted(data, heads))[1:]
    for head, body in zip(heads.tolist(), bodies, strict=True):
        if len(body) and _STAMPS & {name.upper() for name in rows[head]}:
            tables.setdefault(" ".join(rows[head][1:3]), []).append(_table(rows, head, body))
    if not tables:
        raise InputError(f"{rows.origin} has no table with a SETTLEMENTDATE. Give another report.")
    whole = list(map(joined, tables.values()))
    return [t for t in whole if any(c.header.upper() == "RRP" for c in t.columns)] or whole


def _table(rows: Rows, head: int, body: np.ndarray) -> Cells:
    columns = [rows.column(i, body, name) for i, name in enumerate(rows[head])][_LEAD:]
    cells = Cells(rows.origin, columns, rows.lines[body], rows.separator)
    for column in columns:
        if column.header.upper() == "INTERVENTION":  # the run that sets prices has 0
            cells = cells.take(np.flatnonzero(~column.matches("^1$")))
    kept = [column for column in cells.columns if column.header.upper() not in _BOOKKEEPING]
    return replace(cells, columns=kept, above=(("Time zone", "UTC+10"),))
