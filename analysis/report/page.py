"""Chooses and orders a study's findings, charts and tables."""

from typing import Any

from wattsweep.analysis.report.caveats import caveats, further_warnings
from wattsweep.analysis.report.chart import Chart, Finding
from wattsweep.analysis.report.charts.capacity import capacity_charts
from wattsweep.analysis.report.charts.costs import cost_charts
from wattsweep.analysis.report.charts.hours import time_charts
from wattsweep.analysis.report.charts.metrics import metric_charts
from wattsweep.analysis.report.charts.network_map import map_charts
from wattsweep.analysis.report.charts.offers import offer_charts
from wattsweep.analysis.report.charts.robustness import robustness_charts
from wattsweep.analysis.report.charts.scores import (
    alternative_charts,
    month_charts,
    row_charts,
    side_by_side_charts,
)
from wattsweep.analysis.report.charts.sensitivity import sensitivity_charts
from wattsweep.analysis.report.charts.thresholds_and_fronts import Questions, discovery_charts
from wattsweep.analysis.report.findings import findings, unanswered
from wattsweep.analysis.report.html_page import html_page
from wattsweep.analysis.report.listings import failures, scenario_table
from wattsweep.analysis.report.study_data import SAMPLES, Axis, StudyData
from wattsweep.analysis.report.target_findings import target_findings
from wattsweep.analysis.report.wording import counted, sentence
from wattsweep.analysis.sql.quoting import literal
from wattsweep.analysis.store.currency import currency_of

DESIGNS = {
    "one_at_a_time": "one input at a time",
    "sobol": "Sobol sample",
    "sobol_sequence": "Sobol sequence",
    "latin_hypercube": "Latin hypercube",
    "morris": "Morris sample",
    "break_even": "break-even search",
    "frontier": "adaptive frontier",
}


def render(study: StudyData, study_file: str, asked: Questions) -> str:
    """`study_file` is the YAML that repeats the study."""
    record = study.record
    said, charts = findings_and_charts(study, asked)
    table = scenario_table(study)
    return html_page(
        "page.html",
        record.name,
        charts,
        table.pop("columns"),
        record=record,
        design=DESIGNS.get(study.kind, study.kind),
        scenarios=counted(study.counts["scenarios"], "scenario"),
        swept=[(sentence(each.label), extent(each)) for each in study.axes if study.rows],
        caveats=caveats(study),
        findings=said,
        table=table,
        failures=failures(study),
        checks=checks(study),
        warnings=further_warnings(study),
        study_file=study_file,
        parameters=study.paths.within(record.resolved.get("model") or {}),
        inputs=[
            (study.paths.within(path), digest, study.inputs_now[path])
            for path, digest in record.inputs.items()
        ],
        currency=currency_of(record),
    )


def findings_and_charts(
    study: StudyData, asked: Questions, hourly: bool = True
) -> tuple[list[Finding], list[Chart]]:
    """Without `hourly`, the slow charts that have no findings are left out."""
    if not study.optimal:
        return list(unanswered(study.counts)), []
    leading = list(robustness_charts(study))
    # Least and most of unlike technologies are no cases to compare, and have their own chart.
    explores = bool(leading) and any(
        study.having(chart.capacity) for chart in study.declared.charts("NearOptimal")
    )
    explores = explores and not study.chosen_metric
    of_targets = [] if leading else list(target_findings(study))  # a replay's portfolio is given
    metrics: list[Chart] = []
    if study.headline and not explores:
        leading += [*offer_charts(study), *alternative_charts(study)]
        metrics = [*metric_charts(study), *sensitivity_charts(study)]
        metrics[1:1] = discovery_charts(study, asked)
    scores = list(side_by_side_charts(study))
    details = [*capacity_charts(study), *cost_charts(study)]
    rest = [*month_charts(study), *row_charts(study)]
    rest += [*map_charts(study), *time_charts(study)] if hourly else []
    spoken_for = [name for chart in leading for name in chart.speaks_for]
    general = [] if explores else list(findings(study, spoken_for))
    grouped = {name for chart in study.declared.charts("SideBySide") for name in chart.metrics}
    grouped |= {chart.metric for chart in leading if chart.metric}
    minor = [chart for chart in metrics if not chart.wide and study.kind not in SAMPLES]
    major = [chart for chart in metrics if chart not in minor]
    minor = [chart for chart in minor if chart.metric not in grouped]
    first = [each for chart in leading for each in chart.findings]
    following = [*details[:2], *scores, *minor, *details[2:], *rest]
    own, later = ([f for chart in part for f in chart.findings] for part in (major, following))
    general[1:1] = of_targets
    if study.chosen_metric or study.kind in SAMPLES:  # then the main metric comes first
        said, charts = [*general, *own, *first, *later], [*major, *leading, *following]
    else:
        said, charts = [*first, *general, *own, *later], [*leading, *major, *following]
    said = first if explores else said
    return [*said, *unanswered(study.counts)], [chart for chart in charts if chart.figures]


def extent(swept: Axis) -> str:
    values = swept.values
    if swept.is_numeric and len(values) > 6:
        return f"{swept.bare(min(values))} to {swept.amount(max(values))}"
    if swept.is_numeric:
        *rest, last = sorted(values)
        return ", ".join([*(swept.bare(each, 4) for each in rest), swept.amount(last, 4)])
    names = [swept.spelled(each) for each in values[:8]]
    return ", ".join(names) + f" and {len(values) - 8:,} more" * (len(values) > 8)


def checks(study: StudyData) -> dict[str, Any]:
    (row,) = study.read(
        "SELECT count(gap) AS checked, max(greatest(primal_residual, dual_residual)) AS residual, "
        "max(gap) AS gap, coalesce(sum(seconds), 0) AS seconds "
        f"FROM scenarios WHERE study = {literal(study.record.name)}"
    )
    return row
