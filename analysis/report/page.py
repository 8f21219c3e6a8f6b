"""A study's page: its findings and charts, its tables, and what it takes to repeat it."""

from typing import Any

from wattsweep.analysis.report.caveats import caveats, further_warnings
from wattsweep.analysis.report.charts.thresholds_and_fronts import Questions
from wattsweep.analysis.report.html_page import html_page
from wattsweep.analysis.report.listings import failures, scenario_table
from wattsweep.analysis.report.outline import findings_and_charts
from wattsweep.analysis.report.study_data import Axis, StudyData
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
    "minimize": "search for a minimum",
    "maximize": "search for a maximum",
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
