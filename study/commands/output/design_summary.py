"""What a run of a sample or a search prints beside its scenarios."""

from wattsweep.analysis.sensitivity.best_points import OPTIMA, best_points
from wattsweep.analysis.sensitivity.point_groups import short_key
from wattsweep.analysis.sensitivity.view_rows import METHODS, numeric_names
from wattsweep.analysis.sql.reader import Row
from wattsweep.analysis.sql.sensitivity import layout_of, subsets_of
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.study.calls.run import Run
from wattsweep.study.commands.output.command_line import command_line
from wattsweep.study.commands.output.sensitivity import print_sensitivity
from wattsweep.study.commands.output.tables import print_table

_MOST_ANALYSED = 10_000
"""Sensitivity holds every point in memory, which a driver on a cluster's small head may lack."""


def in_reading_order(
    record: StudyRecord, points: list[Row], rows: list[Row]
) -> tuple[list[Row], list[Row]]:
    """A search solves its points out of order."""
    if "between" not in record.design:
        return points, rows
    moved = short_key(record.design["inputs"][0])
    subsets = [{**point, moved: None} for point in points]
    order = sorted(range(len(rows)), key=lambda at: (subsets.index(subsets[at]), points[at][moved]))
    return [points[at] for at in order], [rows[at] for at in order]


def print_answers(run: Run, store: str | None) -> None:
    record, kind = run.record, run.record.design["kind"]
    metric = record.design.get("metric", "")
    if kind == "break_even":
        rows = run.store.rows("FROM break_even", only=record)
        first = rows[0]
        print(f"\nThe {first['parameter']} at which {first['metric']} is {first['level']:g}:\n")
        names = ["subset", "value", "low", "high", "outcome", "points", "note"]
        filled = [name for name in names if any(row[name] not in (None, "") for row in rows)]
        print_table([{name: row[name] for name in filled} for row in rows])
    elif kind in METHODS and record.design.get("inputs") and _has_numbers(run):
        print()
        if run.scenarios > _MOST_ANALYSED:
            print(f"What drives the results: {command_line('sensitivity', store, run.study)}")
            return
        print_sensitivity(run.store, run.study, record.design.get("until", {}).get("metric"))
    elif kind in OPTIMA and (rows := best_points(record, subsets_of(run.store, record, metric))):
        print(f"\nThe {OPTIMA[kind]} {metric} that was found:\n")
        print_table(rows)


def _has_numbers(run: Run) -> bool:
    return bool(numeric_names(layout_of(run.store, run.record).metrics))
