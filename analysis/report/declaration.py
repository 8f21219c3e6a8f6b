"""The charts that a model declared, and those that follow from the names of its columns.

The declaration arrives as the JSON that was stored with the study. docs/reports.md lists the names,
which any model may use.
"""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from wattsweep.analysis.store.format import Fields, Layout
from wattsweep.models.presentation import (
    CapacityMix,
    Chart,
    Dispatch,
    HourlyMap,
    NetworkMap,
    Presentation,
)

Kind = TypeVar("Kind", bound=Chart)

UNIT_COLUMNS = frozenset({"technology", "carrier"})
"""A table with one of them has a row for each unit, and so holds no totals."""
_NO_PLANT = ("Line", "Transformer", "lines", "transformers")
_WEIGHT_UNITS = ("h", "days")
_SUPPLIES = {"import_mw": "grid purchases", "net_import_mw": "net imports"}
_USES = {"export_mw": "exports", "excess_mw": "sales to the grid"}


class Declaration:
    def __init__(self, stored: Mapping[str, Any], layout: Layout) -> None:
        declared = Presentation.from_json(stored)
        self.labels, self.maximise = declared.labels, declared.maximise
        self.may_need_no_solver = declared.may_need_no_solver
        self._charts, self._tables = list(declared.charts), layout.tables
        for by_names in (self._capacity_mix, self._hourly_map, self._dispatch, self._map):
            chart = next(by_names(), None)
            if chart and not self.chart(type(chart)):
                self._charts.append(chart)

    def charts(self, kind: type[Kind]) -> list[Kind]:
        """An older study may lack the table that today's model names."""
        return [
            chart
            for chart in self._charts
            if isinstance(chart, kind) and getattr(chart, "table", None) in (None, *self._tables)
        ]

    def chart(self, kind: type[Kind]) -> Kind | None:
        return next(iter(self.charts(kind)), None)

    def _capacity_mix(self) -> Iterator[Chart]:
        for table, fields in self._tables.items():
            texts = [name for name, field in fields.items() if field.type == "text"]
            if "capacity_mw" in fields and texts:
                by = next(name for name in ("carrier", "technology", *texts) if name in texts)
                yield CapacityMix(table, by, leave_out={"component": _NO_PLANT})

    def _hourly_map(self) -> Iterator[Chart]:
        for table in sorted(self._tables, key=lambda table: table != "hourly"):
            fields = self._tables[table]
            if (
                time_column(fields)
                and not UNIT_COLUMNS & fields.keys()
                and (names := amounts(fields))
            ):
                scores = [name for name in names if name.endswith(("score", "match"))]
                column = (scores or [name for name in names if name == "price"] or names)[0]
                yield HourlyMap(table, column, "lowest" if scores else "highest")

    def _dispatch(self) -> Iterator[Chart]:
        hourly = self.chart(HourlyMap)
        totals = self._tables[hourly.table] if hourly else {}
        for table, fields in self._tables.items():
            if {time_column(totals), "output_mw"} <= fields.keys() and UNIT_COLUMNS & fields.keys():
                yield Dispatch(
                    table=table,
                    by="technology" if "technology" in fields else "carrier",
                    charge="charge_mw" if "charge_mw" in fields else None,
                    demand=next((n for n in ("demand_mw", "load_mw") if n in totals), None),
                    supplies=_SUPPLIES,
                    uses=_USES,
                )

    def _map(self) -> Iterator[Chart]:
        for table, fields in self._tables.items():
            if {"bus", "x", "y"} <= fields.keys():
                yield NetworkMap(table)


def time_column(fields: Fields) -> str | None:
    return next((name for name, field in fields.items() if field.type == "time"), None)


def amounts(fields: Fields) -> list[str]:
    """The columns that are worth drawing: numbers, but not the rows' weights."""
    return [
        name
        for name, field in fields.items()
        if field.type == "float" and field.unit not in _WEIGHT_UNITS
    ]
