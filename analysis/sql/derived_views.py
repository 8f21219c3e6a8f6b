"""Feeds the derived views from a snapshot of the store."""

from collections.abc import Collection, Iterator
from functools import partial

import duckdb
import pyarrow as pa
from duckdb.func import PythonUDFType

from wattsweep.analysis.sensitivity import view_rows
from wattsweep.analysis.sensitivity.point_groups import Solved, subsets
from wattsweep.analysis.sql.quoting import identifier, literal
from wattsweep.analysis.sql.views import Snapshot, View, no_rows, scan, views
from wattsweep.analysis.store.format import POINT, RUN, arrow_fields
from wattsweep.analysis.store.runs import RunRecords
from wattsweep.analysis.store.studies import StudyRecord

_CHOOSING = ("study", "subset", "metric", "method")


def derived_views(snapshot: Snapshot) -> dict[str, View]:
    kinds = {
        "sensitivity": (view_rows.SENSITIVITY, _sensitivity),
        "break_even": (view_rows.BREAK_EVEN, _break_even),
    }
    return {
        name: View(no_rows(fields), fields, partial(compute, snapshot))
        for name, (fields, compute) in kinds.items()
    }


def runs_view(records: RunRecords) -> View:
    def table(_: duckdb.DuckDBPyConnection) -> pa.Table:
        return pa.Table.from_pylist(list(map(vars, records.of())), pa.schema(arrow_fields(RUN)))

    return View(no_rows(RUN), RUN, table)


def _sensitivity(
    snapshot: Snapshot, connection: duckdb.DuckDBPyConnection
) -> duckdb.DuckDBPyRelation:
    """An emulator takes a second to fit, so it is fitted only for the rows that a query keeps."""
    asked = [
        (record, subset, members, metric, method)
        for record, points in _studies(snapshot, view_rows.METHODS, connection)
        for subset, members in subsets(record, points)
        for metric in (members[0].metrics if members else ())
        for method in view_rows.methods_of(record)
    ]
    labels = [(each.name, subset, metric, method) for each, subset, _, metric, method in asked]
    choices = {
        name: pa.array([row[at] for row in labels], pa.string())
        for at, name in enumerate(_CHOOSING)
    }
    row = pa.struct(arrow_fields(view_rows.SENSITIVITY))
    rows_type = connection.from_arrow(pa.table({"rows": pa.array([], pa.list_(row))})).types[0]

    def rows_of(numbers: pa.ChunkedArray) -> pa.Array:
        found = [list(view_rows.sensitivity_rows(*asked[at])) for at in numbers.to_pylist()]
        return pa.array(found, pa.list_(row))

    connection.create_function(
        "sensitivity_rows", rows_of, ["BIGINT"], rows_type, type=PythonUDFType.ARROW
    )
    columns = (name if name in _CHOOSING else f"found.{name}" for name in view_rows.SENSITIVITY)
    numbered = pa.table(choices | {"number": pa.array(range(len(asked)), pa.int64())})
    unnested = connection.from_arrow(numbered).project(
        "*, unnest(sensitivity_rows(number)) AS found"
    )
    return unnested.project(", ".join(columns))


def _break_even(snapshot: Snapshot, connection: duckdb.DuckDBPyConnection) -> pa.Table:
    studies = _studies(snapshot, ["break_even"], connection)
    rows = [row for each in studies for row in view_rows.break_even_rows(*each)]
    return pa.Table.from_pylist(rows, pa.schema(arrow_fields(view_rows.BREAK_EVEN)))


def _studies(
    snapshot: Snapshot, designs: Collection[str], connection: duckdb.DuckDBPyConnection
) -> Iterator[tuple[StudyRecord, list[Solved]]]:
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
        yield record, view_rows.solved(connection.execute(sql).fetchall(), metrics)
