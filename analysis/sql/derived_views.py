"""Feeds the derived views from a snapshot of the store."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

import duckdb
import pyarrow as pa

from wattsweep.analysis.sensitivity import view_rows
from wattsweep.analysis.sensitivity.point_groups import Solved
from wattsweep.analysis.sql.quoting import identifier, literal
from wattsweep.analysis.sql.views import Snapshot, View, no_rows, scan, views
from wattsweep.analysis.store.format import POINT, RUN, Fields, arrow_fields
from wattsweep.analysis.store.runs import RunRecords
from wattsweep.analysis.store.studies import StudyRecord

Rows = Callable[[StudyRecord, Sequence[Solved]], Iterator[view_rows.Row]]


def derived_views(snapshot: Snapshot) -> dict[str, View]:
    kinds = {
        "sensitivity": (view_rows.SENSITIVITY, view_rows.METHODS, view_rows.sensitivity_rows),
        "break_even": (view_rows.BREAK_EVEN, ["break_even"], view_rows.break_even_rows),
    }
    return {
        name: View(no_rows(fields), fields, partial(_table, snapshot, fields, designs, rows_of))
        for name, (fields, designs, rows_of) in kinds.items()
    }


def runs_view(records: RunRecords) -> View:
    def table(_: duckdb.DuckDBPyConnection) -> pa.Table:
        return pa.Table.from_pylist(list(map(vars, records.of())), pa.schema(arrow_fields(RUN)))

    return View(no_rows(RUN), RUN, table)


def _table(
    snapshot: Snapshot,
    fields: Fields,
    designs: Collection[str],
    rows_of: Rows,
    connection: duckdb.DuckDBPyConnection,
) -> pa.Table:
    rows: list[view_rows.Row] = []
    stored = views(snapshot)
    # Of a study that gathers unnamed runs, only the latest is one design.
    for record in {record.name: record for record in snapshot.records}.values():
        is_readable = record.layout in snapshot.layouts and record.model in snapshot.points
        if record.design["kind"] not in designs or not is_readable:
            continue
        own = f"WHERE study = {literal(record.name)}"
        revision = f"{own} AND revision = {literal(record.revision)}"
        metrics = view_rows.numeric_names(snapshot.layouts[record.layout].metrics)
        sql = view_rows.points_sql(
            f"(FROM {scan(snapshot.points[record.model], POINT)} {revision})",
            f"(FROM ({stored[record.model].sql}) {own})",
            list(map(identifier, metrics)),
        )
        rows += rows_of(record, view_rows.solved(connection.execute(sql).fetchall(), metrics))
    return pa.Table.from_pylist(rows, pa.schema(arrow_fields(fields)))
