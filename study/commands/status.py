"""`wattsweep status`."""

import json
from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption

_SHOWN_PER_STUDY, _SHOWN_FOR_ONE = 5, 200


def status(
    study: Annotated[str | None, typer.Argument(help="Show only this study, in full.")] = None,
    store: StoreOption = None,
) -> None:
    """Show each study's scenarios: done, failed (and why), left."""
    from wattsweep.analysis.sql.reader import Store
    from wattsweep.study.commands.output.tables import print_table
    from wattsweep.study.designs.points import point_label

    opened = Store(store)
    models = {
        each.name: each.model for each in ([opened.study(study)] if study else opened.studies())
    }
    counts = [row for row in opened.status() if row["study"] in models]
    print_table([{"study": row["study"], "model": models[row["study"]]} | row for row in counts])
    if not counts:
        print(f"{opened.location} holds no study.")
    shown = _SHOWN_FOR_ONE if study else _SHOWN_PER_STUDY
    for row in counts:
        others = row["scenarios"] - row["optimal"] - row["left"]
        if not others:
            continue
        print(f"\n{row['study']}:")
        for each in opened.rows(
            "SELECT arg_min(point, position) AS point, r.status, message FROM points "
            "JOIN results r USING (scenario_id) WHERE study = ? AND r.status <> 'optimal' "
            "GROUP BY scenario_id, r.status, message "
            "ORDER BY r.status NOT IN ('failed', 'limit'), min(position) LIMIT ?",
            [row["study"], shown],
        ):
            label = point_label(json.loads(each["point"])) or models[row["study"]]
            print(f"  {label}: {each['status']}. {each['message'] or ''}")
        if others > shown:
            print(f"  ... and {others - shown:,} more, in the scenarios view.")
