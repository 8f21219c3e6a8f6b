"""What `wattsweep run` prints at its end."""

import json
import math

from wattsweep.analysis.report.wording import counted
from wattsweep.analysis.sensitivity.point_groups import short_key
from wattsweep.analysis.sql.quoting import identifier, literal, sql_name
from wattsweep.analysis.sql.reader import Row
from wattsweep.analysis.sql.sensitivity import layout_of, parameters_of
from wattsweep.analysis.store.usage import first_points
from wattsweep.study.calls.run import Run
from wattsweep.study.commands.output.command_line import command_line
from wattsweep.study.commands.output.design_summary import in_reading_order, print_answers
from wattsweep.study.commands.output.tables import print_table
from wattsweep.study.designs.points import Point
from wattsweep.study.driver import Driver
from wattsweep.study.execution.progress import duration

_ROWS_SHOWN, _ROWS_OF_SAMPLE = 40, 8
_POINTS_LISTED = 200
_NOISE = 1e-6


def print_run(run: Run, store: str | None) -> None:
    record = run.record
    most = _ROWS_OF_SAMPLE if "seed" in record.design else _ROWS_SHOWN
    first = first_points(run.store.files, record, most)
    # DuckDB applies a list of constants while it reads, so this needs little memory in any study.
    found = run.store.rows(
        f"SELECT {', '.join(map(identifier, ['scenario_id', 'status', *record.headline]))} "
        f"FROM {identifier(record.model)} "
        f"WHERE scenario_id IN ({', '.join(map(literal, first)) or 'NULL'})",
        only=record,
    )
    by_id = {row.pop("scenario_id"): row for row in found}
    rows = [by_id[id_] for id_ in first if id_ in by_id]
    points = [_short_keys(json.loads(first[id_])) for id_ in first if id_ in by_id]
    points, rows = in_reading_order(record, points, rows)
    for name in record.headline:
        _zero_the_noise(rows, name)
    blank = dict.fromkeys(key for point in points for key in point)
    layout = layout_of(run.store, record)
    units = {name: field.unit for name, field in (parameters_of(record) | layout.metrics).items()}
    print(f"\n{record.description}\n" if record.description else "")
    print_table(
        [blank | point | row for point, row in zip(points, rows, strict=True)],
        units,
        keys=len(blank),
        spare="status" if set(run.counts) == {"optimal"} else None,
    )
    if run.scenarios > len(rows):
        print(f"... and {run.scenarios - len(rows):,} more")

    print_answers(run, store)

    statuses = ", ".join(f"{count:,} {status}" for status, count in run.counts.items())
    print(
        f"\n{run.study}: {counted(run.scenarios, 'scenario')} ({statuses}). "
        f"Solved {run.solved:,}, reused {run.scenarios - run.solved:,}, in {duration(run.seconds)}."
    )
    for warning in run.warnings:
        print(f"Warning: {warning}")

    swept = [short_key(key) for key in record.swept if key.startswith("model.") or key == "stage"]
    shown = ", ".join(map(sql_name, [*swept, *record.headline[:3]])) or "*"
    sql = f"select {shown} from {record.model} where study = {literal(run.study)}"
    print("\nNext:")
    if set(run.counts) != {"optimal"}:
        print(f"  {command_line('status', store, run.study)}")
    if not run.ok:
        sql_of_failed = "SELECT scenario_id FROM points WHERE status IN ('failed', 'limit') LIMIT 1"
        for row in run.store.rows(sql_of_failed, only=record):
            print(f"  {command_line('logs', store, row['scenario_id'])}")
    print(f"  {command_line('report', store, run.study)}")
    print(f"  {command_line('query', store, sql)}")
    print(f"  {command_line('query', store)}")
    if record.tracking == "local":
        print(f"  {command_line('ui', store)}")


def print_dry_run(driver: Driver) -> None:
    notes = driver.planner.notes
    try:
        plan = driver.check(stored_too=True)
    finally:
        if notes.readings:
            print("Inputs:", *dict.fromkeys(notes.readings), sep="\n  ", end="\n\n")
        for warning in dict.fromkeys(driver.warnings + notes.warnings):
            print(f"Warning: {warning}")
    points = [_short_keys(plan.points[at]) for at in range(min(len(plan.ids), _POINTS_LISTED))]
    blank = dict.fromkeys(key for point in points for key in point)
    print_table(
        [
            {"scenario_id": id_} | blank | point | {"stored": plan.stored.get(id_, "no")}
            for id_, point in zip(plan.ids, points, strict=False)
        ]
    )
    if len(plan.ids) > len(points):
        print(f"... and {len(plan.ids) - len(points):,} more")
    steps = len(plan.jobs) - plan.unsolved
    print(
        f"\n{counted(plan.scenarios, 'scenario')}: {len(plan.stored):,} stored already, "
        f"{plan.unsolved:,} to solve"
        + (f", with {counted(steps, 'shared step')}." if steps else ".")
    )


def _zero_the_noise(rows: list[Row], metric: str) -> None:
    """Beside 13.6, a solver's 9.7e-06 would read as a finding."""
    floats = [row for row in rows if isinstance(row[metric], float) and math.isfinite(row[metric])]
    noise = _NOISE * max((abs(row[metric]) for row in floats), default=0)
    for row in floats:
        row[metric] = row[metric] if abs(row[metric]) > noise else 0.0


def _short_keys(point: Point) -> dict[str, object]:
    return {short_key(key): value for key, value in point.items()}
