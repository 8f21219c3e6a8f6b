"""What an export of a study holds, whether it becomes a workbook or a folder of CSV files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.sensitivity.point_groups import as_text
from wattsweep.analysis.sensitivity.view_rows import SAMPLES
from wattsweep.analysis.sql.quoting import literal, sql_name
from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.format import RECORD, Field, Fields

_MOST_KEYS = 6
_OF_RECORD = ("message", "checked", "gap")


@dataclass(frozen=True)
class Sheet:
    name: str
    about: str
    fields: Fields
    rows: list[Sequence[Any]]


@dataclass(frozen=True)
class ResultTable:
    """A table of the model, which may be too large to hold."""

    name: str
    fields: Fields
    sql: str
    count: int


def scenario_sheet(study: StudyData) -> Sheet:
    leading = [*study.swept, "status", *(each.name for each in study.headline)]
    filled = [name for name in study.metrics if study.having(name)]
    rest = [name for name in study.columns if name not in study.metrics and name != "study"]
    names = list(dict.fromkeys([*leading, *filled, *rest]))
    rows = {row["scenario_id"]: row for row in study.read(study.sql(names, False))}
    listed = ", ".join(name for name in _OF_RECORD if name not in names)
    own = study.read(
        f"SELECT scenario_id, {listed} FROM scenarios WHERE study = {literal(study.record.name)}"
    )
    for row in own:
        rows.get(row["scenario_id"], {}).update(row)
    fields = {name: _field(study, name) for name in [*names, *_OF_RECORD]}
    about = "A row for each scenario: what was varied, the metrics, and all other settings."
    return Sheet(
        "Scenarios", about, fields, [[r.get(name) for name in fields] for r in rows.values()]
    )


def result_tables(study: StudyData, wanted: Sequence[str] | None) -> Iterator[ResultTable]:
    """Each row starts with its scenario's swept values, so that a pivot table needs no lookup."""
    tables = study.layout.tables
    if unknown := [name for name in wanted or () if name not in tables]:
        known = ", ".join(tables) or "none"
        raise StoreError(f"{study.record.model} has no table {unknown[0]}. It has: {known}.")
    axes = study.factors if study.kind in SAMPLES else study.axes
    names = list(tables if wanted is None else dict.fromkeys(wanted))
    counts = ", ".join(
        f"(SELECT count(*) FROM ({study.rows_sql(name, ())})) AS n{at}"
        for at, name in enumerate(names)
    )
    (found,) = study.read(f"SELECT {counts}") if names else [{}]
    for name, count in zip(names, found.values(), strict=True):
        keys = [each.name for each in axes if each.name not in tables[name]][:_MOST_KEYS]
        scenarios = study.sql([*keys, "scenario_id"]).replace("SELECT", "SELECT DISTINCT", 1)
        fields = {key: _field(study, key) for key in [*keys, "scenario_id"]} | tables[name]
        # A join keeps no order, so each row is numbered first.
        numbered = f"(SELECT *, row_number() OVER () AS row_in_table FROM {study.view(name)})"
        order = ", ".join([*map(sql_name, keys), "scenario_id", "row_in_table"])
        sql = (
            f"SELECT {', '.join(map(sql_name, fields))} FROM {numbered} "
            f"JOIN ({scenarios}) USING (scenario_id) ORDER BY {order}"
        )
        yield ResultTable(name, fields, sql, count)


def units_sheet(fields_by_sheet: dict[str, Fields]) -> Sheet:
    rows: list[Sequence[Any]] = [
        (sheet, name, field.unit or None, field.description or None)
        for sheet, fields in fields_by_sheet.items()
        for name, field in fields.items()
    ]
    about = "The unit and meaning of every column."
    return Sheet("Units", about, _texts("sheet", "column", "unit", "description"), rows)


def inputs_sheet(study: StudyData) -> Sheet:
    rows: list[Sequence[Any]] = [
        (study.paths.within(path), study.inputs_now[path], digest)
        for path, digest in study.record.inputs.items()
    ]
    about = "The input files, and whether each is still as it was in the run."
    return Sheet("Inputs", about, _texts("file", "since_the_run", "sha256"), rows)


def parameters_sheet(study: StudyData) -> Sheet:
    rows: list[Sequence[Any]] = []
    for name, value in study.paths.within(study.record.resolved.get("model") or {}).items():
        field = study.parameters.get(name, Field("text"))
        if any(each.name.split(".")[0] == name for each in study.axes):
            value = "varies: see Scenarios"
        elif isinstance(value, list | dict):
            value = as_text(value) if value else None
        if value is not None:
            rows.append((name, value, field.unit or None, field.description or None))
    about = "The parameters of the first scenario, defaults included."
    return Sheet("Parameters", about, _texts("parameter", "value", "unit", "description"), rows)


def _field(study: StudyData, name: str) -> Field:
    if name in study.swept:
        return study.swept[name].field
    known = RECORD | study.parameters | study.layout.metrics
    while name and name not in known:
        name = name.rpartition(".")[0]
    return known.get(name, Field("text"))


def _texts(*names: str) -> Fields:
    return dict.fromkeys(names, Field("text"))
