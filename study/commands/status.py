"""`wattsweep status`."""

import json
from typing import Annotated, Any

import typer

from wattsweep.study.commands.options import StoreOption

_SHOWN_PER_STUDY, _SHOWN_FOR_ONE = 5, 200
_COUNTS = ("scenarios", "optimal", "infeasible", "unbounded", "limit", "failed", "left")


def status(
    study: Annotated[str | None, typer.Argument(help="Show only this study, in full.")] = None,
    store: StoreOption = None,
) -> None:
    """Show each study's state and owner, its scenarios (done, failed and why, left) and its size.

    A running study has its rate and the time left too, once they are known.
    """
    from wattsweep.analysis.report.wording import counted
    from wattsweep.analysis.sql.opening import open_store
    from wattsweep.study.commands.output.tables import print_table
    from wattsweep.study.designs.points import point_label

    opened = open_store(store)
    models = {
        each.name: each.model for each in ([opened.study(study)] if study else opened.studies())
    }
    counts = [row for row in opened.status() if row["study"] in models]
    sizes = opened.sizes()
    lines = [
        {"study": row["study"], "model": models[row["study"]]}
        | {key: row[key] for key in (*_COUNTS, "state", "owner")}
        | (_pace(row) if any(each["state"] == "running" for each in counts) else {})
        | {"size": _size(sizes.get(row["study"], 0))}
        for row in counts
    ]
    print_table(lines)
    if not counts:
        print(f"{opened.location} holds no study.")
    for row in counts:
        if row["old_check"]:
            print(
                f"\n{row['study']}: {counted(row['old_check'], 'answer')} passed only the old "
                "check of release 0.1. The study's next run solves them afresh."
            )
    shown = _SHOWN_FOR_ONE if study else _SHOWN_PER_STUDY
    for row in counts:
        others = row["scenarios"] - row["optimal"] - row["left"]
        if not others:
            continue
        print(f"\n{row['study']}:")
        for each in opened.rows(
            "SELECT arg_min(point, position) AS point, scenario_id, r.status, message "
            "FROM points "
            "JOIN results r USING (scenario_id) WHERE study = ? AND r.status <> 'optimal' "
            "GROUP BY scenario_id, r.status, message "
            "ORDER BY r.status NOT IN ('failed', 'limit'), min(position) LIMIT ?",
            [row["study"], shown],
        ):
            label = point_label(json.loads(each["point"])) or models[row["study"]]
            ending = f"{each['status']}. {each['message'] or ''}"
            print(f"  {label}: {ending} [{each['scenario_id'][:12]}]")
        if others > shown:
            print(f"  ... and {others - shown:,} more, in the scenarios view.")


def _pace(row: dict[str, Any]) -> dict[str, str]:
    from wattsweep.study.execution.progress import duration

    rate, left = row["per_minute"], row["seconds_left"]
    return {
        "rate": "" if rate is None else f"{rate:,.{0 if rate >= 10 else 2}f}/min",
        "time left": "" if left is None else duration(left),
    }


def _size(size_bytes: float) -> str:
    for unit, factor in (("GB", 1e9), ("MB", 1e6)):
        if size_bytes >= factor:
            return f"{size_bytes / factor:,.1f} {unit}"
    return f"{size_bytes / 1e3:.0f} kB"
