"""The page's tables: every scenario, and those with no optimum."""

import json
from collections import defaultdict
from typing import Any

from wattsweep.analysis.report.chart import rounded
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import Quantity, number
from wattsweep.analysis.sensitivity.point_groups import as_text, short_key
from wattsweep.analysis.sensitivity.view_rows import SAMPLES
from wattsweep.analysis.sql.export import spreadsheet_safe
from wattsweep.analysis.sql.quoting import literal

_MOST_CELLS, _MOST_REASONS, _MOST_EXAMPLES, _MOST_CONFLICTS = 550_000, 25, 3, 12
_DIGITS = 10


def scenario_table(study: StudyData) -> dict[str, Any]:
    """By column. Past a size that opens quickly, minor metrics go first and then the last rows."""
    quantities = {**study.swept, **study.metrics}
    shown = [*study.swept, "status", *(each.name for each in study.headline)]
    more = [name for name in study.metrics if name not in shown and study.values(name)]
    names, notes = [*shown, *more, "scenario_id"], []
    if len(names) * len(study.rows) > _MOST_CELLS:
        names = [*shown, "scenario_id"]
        notes.append("Only the headline metrics are in this page.")
    rows = study.rows[: _MOST_CELLS // (len(names) + 2)] if notes else study.rows
    if len(rows) < len(study.rows):
        notes.append(f"Only the first {len(rows):,} of {len(study.rows):,} scenarios are.")
    columns = []
    for name in names:
        values = [row[name] for row in rows]
        is_exact = name in study.swept and study.kind not in SAMPLES
        columns.append(table_column(name, values, quantities.get(name), name in shown, is_exact))
    note = " ".join([*notes, "The SQL below gives the rest."]) if notes else ""
    sql = study.sql([*shown, *more, "scenario_id"], optimal_only=False)
    return {"columns": columns, "note": note, "sql": sql}


def table_column(
    name: str, values: list[Any], quantity: Quantity | None, shown: bool, exact: bool
) -> dict[str, Any]:
    """As page.js takes it. An `exact` column is printed as it was given."""
    values = rounded(map(_cell, values), _DIGITS)
    texts = {value for value in (name, *values) if isinstance(value, str)}
    return {
        "name": name,
        "unit": quantity.field.unit if quantity else "",
        "about": quantity.field.description if quantity else "",
        "shown": shown,
        "exact": exact,
        "values": values,
        "guarded": [each for each in sorted(texts) if spreadsheet_safe(each) != each],
    }


def failures(study: StudyData) -> dict[str, Any]:
    """Gathered by their reason, those that a further run would try again first."""
    sql = (
        "SELECT scenario_id, r.status, message, arg_min(point, position) AS point\n"
        "FROM points JOIN results r USING (scenario_id)\n"
        f"WHERE study = {literal(study.record.name)} AND r.status <> 'optimal'\n"
        "GROUP BY 1, 2, 3 ORDER BY r.status NOT IN ('failed', 'limit'), min(position)"
    )
    by_reason = defaultdict(list)
    for row in study.read(sql) if len(study.optimal) < len(study.rows) else ():
        by_reason[row["status"], row["message"] or ""].append(row)
    reasons = list(by_reason.items())[:_MOST_REASONS]
    conflicts = defaultdict(list)
    if ids := ", ".join(literal(rows[0]["scenario_id"]) for _, rows in reasons):
        for row in study.read(f"FROM conflicts WHERE scenario_id IN ({ids})"):
            bounds = (number(row[name], 6) for name in ("bound", "relaxed_bound"))
            conflicts[row["scenario_id"]].append([row["description"], *bounds])
    return {
        "sql": sql,
        "further": sum(map(len, by_reason.values())) - sum(len(rows) for _, rows in reasons),
        "reasons": [
            {
                "status": status,
                "message": message,
                "examples": [_point(row["point"]) for row in rows[:_MOST_EXAMPLES]],
                "further": max(len(rows) - _MOST_EXAMPLES, 0),
                "conflicts": conflicts[rows[0]["scenario_id"]][:_MOST_CONFLICTS],
                "conflict_count": len(conflicts[rows[0]["scenario_id"]]),
            }
            for (status, message), rows in reasons
        ],
    }


def _cell(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float | str) else str(value)


def _point(stored: str) -> str:
    pairs = (f"{short_key(key)}={as_text(value)}" for key, value in json.loads(stored).items())
    return " ".join(pairs) or "the base case"
