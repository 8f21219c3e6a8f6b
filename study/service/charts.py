"""The report's charts and findings, as JSON."""

import json
from collections.abc import Iterable
from typing import Any

from pydantic import TypeAdapter

from wattsweep.analysis.report.caveats import caveats
from wattsweep.analysis.report.chart import Chart, Finding
from wattsweep.analysis.report.charts.sensitivity import sensitivity_charts
from wattsweep.analysis.report.charts.swings import swing_charts
from wattsweep.analysis.report.charts.thresholds_and_fronts import Questions
from wattsweep.analysis.report.outline import findings_and_charts
from wattsweep.analysis.sql.reader import Store
from wattsweep.study.calls.stored_studies import named_study

_ANYTHING: TypeAdapter[Any] = TypeAdapter(Any)


def of_report(store: Store, name: str) -> dict[str, Any]:
    study = named_study(store, name)
    said, charts = findings_and_charts(study, Questions(), hourly=False)
    return as_json([*caveats(study), *said], charts)


def of_sensitivity(store: Store, name: str, metric: str | None) -> dict[str, Any]:
    study = named_study(store, name, metric)
    study.headline = study.headline[:1]
    charts = [*sensitivity_charts(study), *swing_charts(study)] if study.optimal else []
    return as_json([each for chart in charts for each in chart.findings], charts)


def as_json(findings: Iterable[Finding], charts: Iterable[Chart], **more: Any) -> dict[str, Any]:
    drawn = [chart for chart in charts if chart.figures]
    shown = {"findings": list(findings), "charts": drawn, **more}
    return json.loads(_ANYTHING.dump_json(shown, fallback=str))  # which makes NaN null
