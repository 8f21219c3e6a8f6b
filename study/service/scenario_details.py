"""One scenario in full, or two side by side."""

import json
from collections.abc import Sequence
from typing import Any

from wattsweep.analysis.comparison.differences import Side
from wattsweep.analysis.comparison.page import figures, findings
from wattsweep.analysis.comparison.pairs import Compared
from wattsweep.analysis.report.outline import charts_of_scenarios
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import sentence
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.models.errors import InputError
from wattsweep.study.calls.stored_studies import some_scenarios
from wattsweep.study.service.charts import as_json

_OF_THE_CHECK = (
    "scenario_id status message solver seconds primal_residual dual_residual gap checked warnings"
)


def details_of(store: Store, name: str, ids: Sequence[str]) -> dict[str, Any]:
    """The start of an id is enough."""
    results = {row["scenario_id"]: row for row in map(store.find, ids)}
    study = some_scenarios(store, store.study(name), list(results))
    if len(study.rows) < len(results):
        raise InputError(f"The study {name} no longer has the scenario {' or '.join(ids)}.")
    scenarios = [_scenario(study, row, results[row["scenario_id"]]) for row in study.rows]
    said, changes = [], None
    if len(study.optimal) == 2:
        compared = Compared(*(Side(id_, study, id_) for id_ in results))
        said = list(findings(compared))
        moved = [each for each in compared.changes if not each.is_noise]
        changes = [[each.metric.title, *figures(each)[:4]] for each in moved]
    return as_json(said, charts_of_scenarios(study), scenarios=scenarios, changes=changes)


def _scenario(study: StudyData, row: Row, result: Row) -> dict[str, Any]:
    headline = [each.name for each in study.headline]
    conflicts = "SELECT description, bound, relaxed_bound FROM conflicts WHERE scenario_id = ?"
    is_optimal = result["status"] == "optimal"
    return {
        **study.paths.within({key: result[key] for key in _OF_THE_CHECK.split()}),
        "point": [
            [sentence(axis.label), axis.spelled(row[name])]
            for name, axis in study.swept.items()
            if row[name] is not None
        ],
        "parameters": study.paths.within(json.loads(result["parameters"])),
        "metrics": [
            {
                "label": sentence(metric.label),
                "value": metric.amount(row[name], 4),
                "description": metric.field.description,
                "is_headline": name in headline,
            }
            for name in dict.fromkeys([*headline, *study.metrics])
            if (metric := study.metrics[name]) and row[name] is not None
        ],
        "conflicts": [] if is_optimal else study.store.rows(conflicts, [row["scenario_id"]]),
    }
