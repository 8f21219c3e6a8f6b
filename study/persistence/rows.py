"""Between a model's outcomes and the store's rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from wattsweep.analysis.store.format import ATTACHMENTS, METRIC, TABLE, Field, Fields, Layout
from wattsweep.models.interface import Column, Model, Result
from wattsweep.models.outcome import Outcome
from wattsweep.models.status import CHECK_VERSION, Conflict, Status

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
_REPORTED = ("solver", "seconds", "primal_residual", "dual_residual", "gap")
_MESSAGE_CHARACTERS = 4000
_ATTACHMENT_BYTES = 2_000_000_000


def layout_of(model: Model[Any], code_digest: str | None = None) -> Layout:
    """The columns that a model declares."""
    tables = {name: _fields(columns) for name, columns in model.tables.items()}
    family = (code_digest or f"version {model.version}") if model.open_outputs else ""
    return Layout(model.name, _fields(model.metrics), tables, family)


def row_of(layout: Layout, outcome: Outcome, **record: Any) -> Row:
    """Raises `ValueError` for a value that does not fit its declared type."""
    row = {
        "model": layout.model,
        "status": str(outcome.status),
        "message": outcome.message[:_MESSAGE_CHARACTERS].encode(errors="replace").decode() or None,
        "finished": datetime.now(UTC).replace(tzinfo=None),
        "warnings": list(outcome.warnings),
        "conflicts": [asdict(conflict) for conflict in outcome.conflicts],
        **{name: getattr(outcome, name) for name in _REPORTED},
        "checked": outcome.checked,
        "check_version": CHECK_VERSION if outcome.checked else None,
        ATTACHMENTS: [],
        **record,
    }
    if outcome.result is not None:
        for name, value in outcome.result.metrics.items():
            if name in layout.metrics:
                row[METRIC + name] = _metric(name, value, layout.metrics[name])
        for name, frame in outcome.result.tables.items():
            if name in layout.tables:
                row[TABLE + name] = _details(name, frame, layout.table_fields[name])
        for name, content in outcome.result.attachments.items():
            if len(content) > _ATTACHMENT_BYTES:
                raise ValueError(f"{name} has {len(content) / 1e9:.1f} GB, and 2 GB can be kept.")
            row[ATTACHMENTS].append({"name": name, "content": bytes(content)})
    return row


def table_of(layout: Layout, rows: Sequence[Row]) -> pa.Table:
    columns = []
    for field in layout.schema:
        values = [row.get(field.name) for row in rows]
        if field.name.startswith(TABLE):
            columns.append(_lists(values, field.type))
        else:
            columns.append(pa.array(values, field.type))
    return pa.Table.from_arrays(columns, schema=layout.schema)


def outcome_of(row: pa.Table) -> Outcome:
    """A shared step as its dependants see it: the same whether it was just solved or stored."""
    tables = [name for name in row.column_names if name.startswith(TABLE)]
    record = row.drop_columns(tables).to_pylist()[0]
    result = None
    if record["status"] == Status.OPTIMAL:
        metrics = {n.removeprefix(METRIC): v for n, v in record.items() if n.startswith(METRIC)}
        frames = {name.removeprefix(TABLE): _frame(row[name]) for name in tables}
        result = Result(metrics, frames)
    return Outcome(
        Status(record["status"]),
        result,
        record["message"] or "",
        conflicts=tuple(Conflict(**conflict) for conflict in record["conflicts"]),
        checked=record.get("checked", record["solver"] is not None),  # release 0.1 has no column
        **{name: record[name] for name in _REPORTED},
    )


def to_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()


def from_bytes(content: bytes | pa.Buffer) -> pa.Table:
    return pa.ipc.open_stream(content).read_all()


def _fields(columns: Mapping[str, Column]) -> Fields:
    return {name: Field(c.type, c.description, c.unit) for name, c in columns.items()}


def _metric(name: str, value: Any, field: Field) -> Any:
    if value is None or value != value:
        return None
    try:
        if field.type == "time":
            return pa.array([value]).cast(pa.timestamp("us"))[0].as_py()
        if field.type == "integer" and not (int(value) == value and abs(value) < 2**63):
            raise ValueError
        return {"float": float, "integer": int, "text": str, "flag": bool}[field.type](value)
    except (TypeError, ValueError, OverflowError, pa.ArrowException):
        raise ValueError(f"The metric {name} is declared {field.type}, but is {value!r}.") from None


def _details(table: str, frame: pd.DataFrame, fields: list[pa.Field]) -> pa.Array:
    rows = len(frame)
    given = dict(zip(frame.columns.tolist(), _column_arrays(frame), strict=True)) if rows else {}
    columns = []
    for field in fields:
        if field.name not in given:
            columns.append(pa.nulls(rows, field.type))
            continue
        try:
            values = _as_arrow(given[field.name], field.type)
            if isinstance(values, pa.ChunkedArray):
                values = values.combine_chunks()
            columns.append(values if values.type == field.type else values.cast(field.type))
        except pa.ArrowException as error:
            raise ValueError(f"{table}.{field.name} does not fit its type: {error}") from None
    return pa.StructArray.from_arrays(columns, fields=fields)


def _as_arrow(column: Any, kind: pa.DataType) -> pa.Array | pa.ChunkedArray:
    """Text takes any value, such as a period or a mix of numbers and words."""
    try:
        values = pa.array(column, from_pandas=True)
        if kind != pa.string() or values.type in (pa.string(), pa.large_string()):
            return values
        if column.dtype.kind in "biuf" or pa.types.is_dictionary(values.type):
            return values.cast(kind)
    except pa.ArrowException:
        if kind != pa.string():
            raise
    import pandas as pd

    pairs = zip(column, pd.isna(column), strict=True)
    return pa.array([None if is_missing else str(each) for each, is_missing in pairs], kind)


def _column_arrays(frame: pd.DataFrame) -> Iterable[Any]:
    """Making a Series of each column would take a third of a small scenario's time."""
    if hasattr(frame, "_iter_column_arrays"):
        return frame._iter_column_arrays()
    return (column for _, column in frame.items())


def _lists(details: list[pa.Array | None], kind: pa.DataType) -> pa.Array:
    offsets = [0]
    for each in details:
        offsets.append(offsets[-1] + (0 if each is None else len(each)))
    given = [each for each in details if each is not None] or [pa.array([], kind.value_type)]
    return pa.ListArray.from_arrays(offsets, pa.concat_arrays(given), type=kind)


def _frame(column: pa.ChunkedArray) -> pd.DataFrame:
    return pa.RecordBatch.from_struct_array(column.combine_chunks().flatten()).to_pandas()
