"""Puts a study's findings, charts and tables into one HTML file that needs nothing else."""

import importlib.util
import json
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from wattsweep.analysis.report.capacity_charts import capacity_charts
from wattsweep.analysis.report.chart import Chart, Finding
from wattsweep.analysis.report.cost_charts import cost_charts
from wattsweep.analysis.report.findings import findings, unanswered
from wattsweep.analysis.report.listings import failures, scenario_table
from wattsweep.analysis.report.metric_charts import metric_charts
from wattsweep.analysis.report.robustness_charts import robustness_charts
from wattsweep.analysis.report.sensitivity_charts import sensitivity_charts
from wattsweep.analysis.report.study_data import SAMPLES, Axis, StudyData
from wattsweep.analysis.report.time_charts import time_charts
from wattsweep.analysis.report.wording import counted, sentence
from wattsweep.analysis.sql.quoting import literal

_HERE = Path(__file__).parent
_DESIGNS = {
    "one_at_a_time": "one input at a time",
    "sobol": "Sobol sample",
    "sobol_sequence": "Sobol sequence",
    "latin_hypercube": "Latin hypercube",
    "morris": "Morris sample",
    "break_even": "break-even search",
    "frontier": "adaptive frontier",
}
_MOST_WARNINGS = 10


def render(study: StudyData, study_file: str) -> str:
    """`study_file` is the YAML that repeats the study."""
    (counts,) = (row for row in study.store.status() if row["study"] == study.record.name)
    said, charts = _findings_and_charts(study)
    table = scenario_table(study)
    data = {
        "name": study.record.name,
        "charts": [[vars(figure) for figure in chart.figures] for chart in charts],
        "columns": table.pop("columns"),
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        record=study.record,
        design=_DESIGNS.get(study.kind, study.kind),
        scenarios=counted(counts["scenarios"], "scenario"),
        swept=[(sentence(each.label), _extent(each)) for each in study.axes if study.rows],
        findings=[*said, *unanswered(counts)],
        charts=list(zip(charts, _widths(charts), strict=True)),
        table=table,
        failures=failures(study),
        checks=_checks(study),
        warnings=_warnings(study),
        study_file=study_file,
        data=_script_json(data),
        plotly=_plotly(),
        style=Markup((_HERE / "page.css").read_text(encoding="utf-8")),
        script=Markup((_HERE / "page.js").read_text(encoding="utf-8")),
    )


def _findings_and_charts(study: StudyData) -> tuple[list[Finding], list[Chart]]:
    if not study.optimal:
        return [], []
    leading = list(robustness_charts(study))
    explores = bool(leading) and any(
        study.values(chart.capacity) for chart in study.declared.charts("NearOptimal")
    )
    has_metrics = study.headline and not explores
    metrics = [*metric_charts(study), *sensitivity_charts(study)] if has_metrics else []
    details = [*capacity_charts(study), *cost_charts(study), *time_charts(study)]
    # Least and most of unlike technologies are no cases to compare, and have their own chart.
    said = [] if explores else list(findings(study))
    minor = [chart for chart in metrics if not chart.wide and study.kind not in SAMPLES]
    major = [chart for chart in metrics if chart not in minor]
    charts = [*leading, *major, *details[:2], *minor, *details[2:]]
    own = [each for chart in charts[len(leading) :] for each in chart.findings if not explores]
    first = [each for chart in leading for each in chart.findings]
    return [*first, *said, *own], [chart for chart in charts if chart.figures]


def _widths(charts: list[Chart]) -> list[bool]:
    """Narrow charts stand in pairs, and one left over is made wide."""
    widths = []
    for wide, run in groupby(chart.wide for chart in charts):
        count = len(list(run))
        widths += [wide] * (count - 1) + [wide or count % 2 == 1]
    return widths


def _extent(swept: Axis) -> str:
    values = swept.values
    if swept.is_numeric and len(values) > 6:
        return f"{swept.bare(min(values))} to {swept.amount(max(values))}"
    if swept.is_numeric:
        *rest, last = sorted(values)
        return ", ".join([*(swept.bare(each, 4) for each in rest), swept.amount(last, 4)])
    names = [swept.spelled(each) for each in values[:8]]
    return ", ".join(names) + f" and {len(values) - 8:,} more" * (len(values) > 8)


def _checks(study: StudyData) -> dict[str, Any]:
    (row,) = study.read(
        "SELECT count(gap) AS checked, max(greatest(primal_residual, dual_residual)) AS residual, "
        "max(gap) AS gap, coalesce(sum(seconds), 0) AS seconds "
        f"FROM scenarios WHERE study = {literal(study.record.name)}"
    )
    return row


def _warnings(study: StudyData) -> list[dict[str, Any]]:
    return study.read(
        "SELECT warning, count(*) AS count FROM (SELECT unnest(warnings) AS warning FROM scenarios "
        f"WHERE study = {literal(study.record.name)}) GROUP BY 1 ORDER BY 2 DESC, 1 "
        f"LIMIT {_MOST_WARNINGS}"
    )


def _script_json(data: Any) -> Markup:
    """With no `<`, no text can end the script element that holds it."""
    dumped = json.dumps(data, separators=(",", ":"), allow_nan=False, default=str)
    return Markup(dumped.replace("<", "\\u003c"))


def _plotly() -> Markup:
    """Only the JavaScript is used, and importing the package takes longer than the report."""
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    source = Path(spec.origin).with_name("package_data") / "plotly.min.js"
    return Markup(source.read_text(encoding="utf-8"))
