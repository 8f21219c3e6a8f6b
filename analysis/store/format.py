"""The store's format: its folders, columns and types. docs/store.md describes it."""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import pyarrow as pa

FORMAT = 1
EDITION = 3
"""Of a result's own columns. An edition only adds to those before, so the format stays the same."""
MARKER = "wattsweep.json"
RESULTS, STUDIES, DAMAGED = "results", "studies", "damaged"
DELETING, INPUTS, RUNS, REPORTS = "deleting", "inputs", "runs", "reports"
RUN_ID = r"[a-z0-9_-]{1,64}"
LAYOUT_FILE = "_layout.json"
METRIC, TABLE, PARAMETER = "metric.", "table.", "parameter."
SMALL_BYTES = 8_000_000
"""Only files below this size are ever merged."""
ANSWERS = ("optimal", "infeasible", "unbounded")

_TYPES = {
    "float": (pa.float64(), "DOUBLE"),
    "integer": (pa.int64(), "BIGINT"),
    "text": (pa.string(), "VARCHAR"),
    "flag": (pa.bool_(), "BOOLEAN"),
    "time": (pa.timestamp("us"), "TIMESTAMP"),
}


def arrow_type(name: str) -> pa.DataType:
    """`name` is one of the types above, or a list of it, as in `text[]`."""
    return pa.list_(arrow_type(name[:-2])) if name.endswith("[]") else _TYPES[name][0]


@dataclass(frozen=True)
class Field:
    type: str
    description: str = ""
    unit: str = ""

    @property
    def sql_type(self) -> str:
        return _TYPES[self.type.removesuffix("[]")][1] + "[]" * self.type.endswith("[]")


Fields = dict[str, Field]

RECORD: Fields = {
    "scenario_id": Field("text", "Hash of the model, parameters, input content and accuracy."),
    "model": Field("text", "The model's name."),
    "status": Field("text", "optimal, infeasible, unbounded, limit or failed."),
    "message": Field("text", "Why there is no optimum."),
    "solver": Field("text", "The solvers whose answers were used."),
    "seconds": Field("float", "Time to build, solve and read the scenario.", "s"),
    "primal_residual": Field("float", "Largest relative violation of a bound or constraint."),
    "dual_residual": Field("float", "Largest relative violation of dual feasibility."),
    "gap": Field("float", "Relative duality gap."),
    "worker": Field("text", "Host and process that solved it."),
    "peak_memory_mb": Field("float", "The worker's peak resident memory.", "MB"),
    "versions": Field("text", "The worker's package versions, as JSON."),
    "attempts": Field("integer", "1, plus the times that its worker was lost."),
    "finished": Field("time", "When it ended, in UTC."),
    "warnings": Field("text[]", "What the model had to say short of an error."),
    "parameters": Field("text", "The resolved parameters, as JSON."),
    "steps": Field("text", "The ids of the shared steps that it used, by name, as JSON."),
    "checked": Field("flag", "Whether wattsweep's own check stands behind the result."),
    "check_version": Field("integer", "Which check it passed. 1 is that of release 0.1."),
    "tables_left_out": Field("text[]", "The tables that the study's `tables` key did not keep."),
    "generation": Field("integer", "0, plus the times that an answer was solved again."),
}
LOG, ATTACHMENTS, READS = "log", "attachments", "reads"
KEPT_FILES = "files/"
"""The start of the names of the attachments that `keep_files` keeps."""
_ATTACHMENT = pa.struct([("name", pa.string()), ("content", pa.binary())])
CONFLICT: Fields = {
    "constraint": Field("text", "The constraint's name in the model."),
    "description": Field("text", "The constraint in words."),
    "bound": Field("float", "Its bound as given."),
    "relaxed_bound": Field("float", "The bound at which all constraints can hold."),
}
POINT: Fields = {
    "study": Field("text", "The study's name."),
    "position": Field("integer", "The point's place in the study's design, from 0."),
    "scenario_id": RECORD["scenario_id"],
    "point": Field("text", "The values that the design set, by key, as JSON."),
    "revision": Field("text", "The run that defined the point."),
    "parameters_id": Field("text", "Hash of the parameters as given, paths included."),
}
COLUMNS_IN = {
    RESULTS: {"scenario_id", "status", "finished", "warnings", "parameters", "steps", "conflicts"},
    STUDIES: set(POINT),
}
"""By folder: columns that each of its Parquet files has, whichever release wrote it."""
RUN: Fields = {
    "run_id": Field("text", "The run's id."),
    "study": POINT["study"],
    "state": Field("text", "running, finished, stopped, or lost if it fell silent."),
    "owner": Field("text", "Who started it: WATTSWEEP_USER, or else the account's name."),
    "machine": Field("text", "The host of its driver."),
    "process": Field("integer", "The driver's process id."),
    "started": Field("time", "When it began, in UTC."),
    "heartbeat": Field("time", "Its last sign of life, in UTC."),
    "ended": Field("time", "When it finished or stopped, in UTC."),
    "scenarios": Field("integer", "Those of its study. A search adds to them."),
    "done": Field("integer", "Scenarios that have ended, be it in an earlier run."),
    "solved": Field("integer", "Those of them that this run solved."),
    "failed": Field("integer", "Those of them with no answer: failed or limit."),
    "per_minute": Field("float", "Scenarios solved of late. Null until that is steady.", "1/min"),
    "seconds_left": Field("float", "The forecast. Null until it is known, and for a search.", "s"),
    "message": Field("text", "Why it stopped."),
    "revision": Field("text", "The revision of the study that it ran."),
}


@dataclass(frozen=True)
class Layout:
    """A model's metrics and tables. Results with the same names and types share a folder."""

    model: str
    metrics: Fields
    tables: dict[str, Fields]
    family: str = ""
    """Shared by the layouts of one model's code, where its results need no declaration."""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Layout":
        tables = {name: fields_from_json(table) for name, table in stored["tables"].items()}
        return cls(
            stored["model"], fields_from_json(stored["metrics"]), tables, stored.get("family", "")
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @cached_property
    def schema(self) -> pa.Schema:
        """One row holds a whole scenario, tables included, so one file commits it."""
        return pa.schema(
            arrow_fields(RECORD)
            + [pa.field("conflicts", _rows_of(CONFLICT))]
            + [pa.field(LOG, pa.string()), pa.field(ATTACHMENTS, pa.list_(_ATTACHMENT))]
            + [pa.field(READS, pa.list_(pa.string()))]
            + arrow_fields(self.metrics, METRIC)
            + [pa.field(TABLE + name, _rows_of(table)) for name, table in self.tables.items()]
        )

    @cached_property
    def table_fields(self) -> dict[str, list[pa.Field]]:
        return {name: arrow_fields(table) for name, table in self.tables.items()}

    @cached_property
    def folder(self) -> str:
        groups = {"": self.metrics, **self.tables}
        shape = [[group, [(n, f.type) for n, f in groups[group].items()]] for group in groups]
        return f"{RESULTS}/{self.model}/{short_hash(json.dumps(shape) + self.family)}-{EDITION}"


def edition_of(folder: str) -> int:
    """Of the results in a layout's folder."""
    suffix = folder.rpartition("/")[2].partition("-")[2]
    return int(suffix) if suffix.isdigit() else 1


def merged_layout(layouts: Iterable[Layout]) -> Layout:
    """All columns of one model's layouts. The first settles a type, unless that would lose data."""
    first, *others = layouts
    metrics = dict(first.metrics)
    tables = {name: dict(fields) for name, fields in first.tables.items()}
    for layout in others:
        is_kin = bool(layout.family) and layout.family == first.family
        _add_fields(metrics, layout.metrics, is_kin)
        for name, fields in layout.tables.items():
            _add_fields(tables.setdefault(name, {}), fields, is_kin)
    return Layout(first.model, metrics, tables, first.family)


def _add_fields(known: Fields, more: Fields, is_kin: bool) -> None:
    for name, field in more.items():
        types = {known.setdefault(name, field).type, field.type}
        if len(types) > 1 and types <= {"flag", "integer", "float"}:
            known[name] = replace(known[name], type="float" if "float" in types else "integer")
        elif len(types) > 1 and is_kin:
            known[name] = replace(known[name], type="text")


def arrow_fields(fields: Fields, prefix: str = "") -> list[pa.Field]:
    return [pa.field(prefix + name, arrow_type(field.type)) for name, field in fields.items()]


def fields_from_json(stored: dict[str, dict[str, str]]) -> Fields:
    return {name: Field(**field) for name, field in stored.items()}


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def slug(name: str) -> str:
    """A file name for any text: readable, unique, and with no way out of its folder."""
    return f"{re.sub(r'[^a-z0-9_]+', '-', name.lower()).strip('-')[:40]}-{short_hash(name)}"


def _rows_of(fields: Fields) -> pa.DataType:
    return pa.list_(pa.struct(arrow_fields(fields)))
