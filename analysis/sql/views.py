"""The SQL views over a snapshot of the store's files."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from wattsweep.analysis.sql.quoting import identifier, literal
from wattsweep.analysis.store.format import (
    ANSWERS,
    CONFLICT,
    METRIC,
    PARAMETER,
    POINT,
    RECORD,
    TABLE,
    Field,
    Fields,
    Layout,
    edition_of,
    merged_layout,
)
from wattsweep.analysis.store.studies import StudyRecord

_KEYS = ("study", "scenario_id", "status")
_ROW_ADDRESS = {"filename": Field("text"), "file_row_number": Field("integer")}
_SCENARIO = [name for name in RECORD if name not in ("parameters", "steps", "generation")]
_RANKED_BY = ("scenario_id", "status", "finished", "generation", "tables_left_out")
_PASSED_FIRST_CHECK = (
    "(status IN ('infeasible', 'unbounded') OR status = 'optimal' "
    "AND (solver IS NOT NULL OR primal_residual IS NOT NULL))"
)
_LACKING_IN_FIRST_EDITION = {
    "checked": _PASSED_FIRST_CHECK,
    "check_version": f"if({_PASSED_FIRST_CHECK}, 1, NULL)::BIGINT",
    "tables_left_out": "[]::VARCHAR[]",
    "generation": "0::BIGINT",
}


@dataclass(frozen=True)
class Snapshot:
    """The readable files at one moment."""

    records: list[StudyRecord]
    points: dict[str, list[str]]
    """URLs by model."""
    layouts: dict[str, Layout]
    results: dict[str, list[str]]
    """URLs by folder."""
    is_readable: dict[str, bool]
    """Of each Parquet file, by its name in the store."""
    json_type: str = "JSON"


@dataclass(frozen=True)
class View:
    sql: str
    fields: Fields
    """A field stands also for the dotted columns below it."""
    compute: Callable[[Any], Any] | None = None
    """Gives the rows, from a connection, where SQL cannot. `sql` then has only the columns."""


def views(snapshot: Snapshot) -> dict[str, View]:
    found = dict(_general_views(snapshot))
    models = sorted({layout.model for layout in snapshot.layouts.values()})
    # Where two names meet, a study's model goes before a table, and a table before a step.
    for model in sorted(models, key=lambda model: model not in snapshot.points):
        for name, view in _model_views(snapshot, model):
            if name == model and model in snapshot.points:
                found[name] = view
            found.setdefault(name, view)
    return found


def _general_views(snapshot: Snapshot) -> Iterator[tuple[str, View]]:
    point_files = [name for names in snapshot.points.values() for name in names]
    points = _current_points(snapshot, point_files)
    records = " UNION ALL ".join(
        f"SELECT {_record_columns(folder, RECORD | _ROW_ADDRESS)}, conflicts FROM {scan(names)}"
        for folder, names in snapshot.results.items()
    )
    results = _winners(f"({records or no_rows(RECORD | _ROW_ADDRESS)})")
    members = f"(SELECT study, scenario_id, min(position) AS position FROM {points} GROUP BY ALL)"
    yield (
        "scenarios",
        View(
            f"SELECT study, {', '.join(_SCENARIO)} FROM {members} JOIN {results} "
            "USING (scenario_id) ORDER BY study, position",
            POINT | RECORD,
        ),
    )
    yield (
        "points",
        View(
            f"SELECT study, position, scenario_id, status, point::{snapshot.json_type} AS point "
            f"FROM {points} LEFT JOIN {results} USING (scenario_id) "
            "ORDER BY study, revision, position",
            POINT | RECORD,
        ),
    )
    yield "results", View(f"SELECT {', '.join(RECORD)} FROM {results}", RECORD)
    conflicts = f"SELECT scenario_id, unnest(conflicts, max_depth := 2) FROM {results}"
    fields = {"scenario_id": RECORD["scenario_id"]} | CONFLICT
    yield "conflicts", View(conflicts if records else no_rows(fields), fields)


def _model_views(snapshot: Snapshot, model: str) -> Iterator[tuple[str, View]]:
    """Columns are those of the layouts that studies use; the latest study settles their types."""
    records = [record for record in reversed(snapshot.records) if record.model == model]
    stored = {folder: each for folder, each in snapshot.layouts.items() if each.model == model}
    used = [stored[record.layout] for record in records if record.layout in stored]
    families = {layout.family for layout in used} - {""}
    used += [layout for layout in stored.values() if layout.family in families]
    whole = merged_layout(used or stored.values())
    metrics, tables = whole.metrics, whole.tables

    filled = {folder: stored[folder] for folder in stored if snapshot.results.get(folder)}
    scans = {folder: scan(snapshot.results[folder]) for folder in filled}
    keys = {name: RECORD[name] for name in _RANKED_BY}
    rows = [
        f"SELECT {_record_columns(folder, keys | _ROW_ADDRESS)}"
        f"{_casts(metrics, layout.metrics, lambda name: identifier(METRIC + name), METRIC)} "
        f"FROM {scans[folder]}"
        for folder, layout in filled.items()
    ]
    prefixed = {METRIC + name: field for name, field in metrics.items()}
    results = _winners(f"({' UNION ALL '.join(rows) or no_rows(keys | _ROW_ADDRESS | prefixed)})")
    named = "".join(f", {identifier(METRIC + name)} AS {identifier(name)}" for name in metrics)

    if model in snapshot.points:
        points = _current_points(snapshot, snapshot.points[model])
        parameters: Fields = {}
        for record in records:
            _add_new(parameters, record.parameters)
        given = f", COLUMNS('^{PARAMETER[:-1]}[.](.*)$') AS '\\1'" if parameters else ""
        first = (
            "row_number() OVER (PARTITION BY study, scenario_id ORDER BY revision DESC, position)"
        )
        sql = (
            f"SELECT {', '.join(_KEYS)}{given}{named} FROM (FROM {points} QUALIFY {first} = 1) "
            f"JOIN {results} USING (scenario_id) ORDER BY study, revision, position"
        )
        yield model, View(sql, POINT | RECORD | parameters | metrics)
        results = f"(FROM {results} SEMI JOIN {points} USING (scenario_id))"
    else:
        yield model, View(f"SELECT scenario_id, status{named} FROM {results}", RECORD | metrics)

    for table, fields in tables.items():
        parts = [
            f"SELECT scenario_id{_casts(fields, layout.tables[table], _in_row)} FROM ("
            f"SELECT scenario_id, unnest({identifier(TABLE + table)}) AS detail FROM "
            f"{scans[folder]} SEMI JOIN {results} USING (scenario_id, filename, file_row_number))"
            for folder, layout in filled.items()
            if table in layout.tables
        ]
        fields = {"scenario_id": RECORD["scenario_id"]} | fields
        yield f"{model}_{table}", View(" UNION ALL ".join(parts) or no_rows(fields), fields)


def scan(names: list[str], fields: Fields | None = None) -> str:
    """With `fields`, the files may differ in their other columns."""
    if not names:
        return f"({no_rows((fields or {}) | _ROW_ADDRESS)})"
    urls = ", ".join(map(literal, names))
    return (
        f"read_parquet([{urls}], filename = true, file_row_number = true, "
        f"hive_partitioning = false, union_by_name = {fields is not None})"
    )


def _record_columns(folder: str, fields: Fields) -> str:
    lacking = _LACKING_IN_FIRST_EDITION if edition_of(folder) == 1 else {}
    return ", ".join(f"{lacking[name]} AS {name}" if name in lacking else name for name in fields)


def _winners(rows: str) -> str:
    """One row per scenario, by the order of `ResultKey.rank`."""
    answered = f"status IN {ANSWERS}"
    order = (
        f"generation DESC, {answered} DESC, len(tables_left_out), "
        f"if({answered}, 1, -1) * epoch_us(finished), filename, file_row_number"
    )
    return (
        f"(FROM {rows} QUALIFY row_number() OVER (PARTITION BY scenario_id ORDER BY {order}) = 1)"
    )


def _current_points(snapshot: Snapshot, names: list[str]) -> str:
    """Where revisions add up, parameters that were run again keep only their latest scenario."""
    rows = scan(names, POINT)
    if len({record.name for record in snapshot.records}) == len(snapshot.records):
        return f"(FROM {rows})"
    return (
        f"(FROM {rows} QUALIFY revision = max(revision) OVER (PARTITION BY study, parameters_id))"
    )


def _casts(wanted: Fields, stored: Fields, column: Callable[[str], str], prefix: str = "") -> str:
    return "".join(
        f", TRY_CAST({column(name) if name in stored else 'NULL'} AS {field.sql_type}) "
        f"AS {identifier(prefix + name)}"
        for name, field in wanted.items()
    )


def _in_row(name: str) -> str:
    return f"detail.{identifier(name)}"


def no_rows(fields: Fields) -> str:
    columns = (f"NULL::{field.sql_type} AS {identifier(name)}" for name, field in fields.items())
    return f"SELECT {', '.join(columns)} WHERE false"


def _add_new(known: Fields, more: Fields) -> None:
    for name, field in more.items():
        known.setdefault(name, field)
