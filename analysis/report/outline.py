"""Which charts and findings a study gets, and in what order."""

from collections.abc import Callable, Iterable
from enum import Enum, auto

from wattsweep.analysis.report.chart import Chart, Finding
from wattsweep.analysis.report.charts.build_out import build_out_charts
from wattsweep.analysis.report.charts.capacity import capacity_charts
from wattsweep.analysis.report.charts.costs import cost_charts
from wattsweep.analysis.report.charts.futures import future_charts
from wattsweep.analysis.report.charts.hours import time_charts
from wattsweep.analysis.report.charts.metrics import metric_charts
from wattsweep.analysis.report.charts.network_map import map_charts
from wattsweep.analysis.report.charts.offers import offer_charts
from wattsweep.analysis.report.charts.optimum import optimum_charts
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
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.target_findings import target_findings
from wattsweep.analysis.sensitivity.best_points import OPTIMA
from wattsweep.analysis.sensitivity.view_rows import SAMPLES
from wattsweep.models.presentation import NearOptimal, SideBySide


class Section(Enum):
    """In the order of the page. Within one, charts have the rank of their makers in `_MAKERS`."""

    PORTFOLIO_TESTS = auto()
    YEARS_AHEAD = auto()
    CHOICES = auto()
    MAIN_METRIC = auto()
    PORTFOLIO = auto()
    SCORES = auto()
    OTHER_METRICS = auto()
    DETAILS = auto()
    PLACES_AND_HOURS = auto()


_MAKERS: tuple[tuple[Section, Callable[[StudyData], Iterable[Chart]]], ...] = (
    (Section.PORTFOLIO_TESTS, robustness_charts),
    (Section.YEARS_AHEAD, build_out_charts),
    (Section.YEARS_AHEAD, future_charts),
    (Section.CHOICES, offer_charts),
    (Section.CHOICES, alternative_charts),
    (Section.MAIN_METRIC, metric_charts),
    (Section.MAIN_METRIC, sensitivity_charts),
    (Section.MAIN_METRIC, optimum_charts),
    (Section.PORTFOLIO, capacity_charts),
    (Section.PORTFOLIO, cost_charts),
    (Section.SCORES, side_by_side_charts),
    (Section.DETAILS, month_charts),
    (Section.DETAILS, row_charts),
    (Section.PLACES_AND_HOURS, map_charts),
    (Section.PLACES_AND_HOURS, time_charts),
)
_LEADING = (Section.PORTFOLIO_TESTS, Section.YEARS_AHEAD, Section.CHOICES)
_COMPARING = (Section.CHOICES, Section.MAIN_METRIC)
_OF_SCENARIOS = (Section.PORTFOLIO, Section.PLACES_AND_HOURS, Section.DETAILS, Section.SCORES)
_PORTFOLIO_CHARTS = 2
Sections = dict[Section, list[Chart]]


def findings_and_charts(
    study: StudyData, asked: Questions, hourly: bool = True
) -> tuple[list[Finding], list[Chart]]:
    """Without `hourly`, the slow charts that have no findings are left out."""
    if not study.optimal:
        return list(unanswered(study.counts)), []
    sections = _sections(study, asked, hourly)
    said = _findings(study, sections)
    charts = [chart for each in sections.values() for chart in each if chart.figures]
    return [*said, *unanswered(study.counts)], charts


def charts_of_scenarios(study: StudyData) -> list[Chart]:
    """Those that show scenarios one by one, and do not draw on the rest of the study."""
    makers = (make for each in _OF_SCENARIOS for section, make in _MAKERS if section is each)
    return [chart for make in makers for chart in make(study)] if study.optimal else []


def _sections(study: StudyData, asked: Questions, hourly: bool) -> Sections:
    order = list(Section)
    if study.chosen_metric or study.kind in (*SAMPLES, *OPTIMA):
        order.sort(key=lambda section: section is not Section.MAIN_METRIC)
    compares = bool(study.headline) and not _explores(study)
    left_out = [*_COMPARING * (not compares), *[Section.PLACES_AND_HOURS] * (not hourly)]
    sections: Sections = {section: [] for section in order}
    for section, make in _MAKERS:
        if section not in left_out:
            sections[section] += make(study)
    if compares:
        sections[Section.MAIN_METRIC][1:1] = discovery_charts(study, asked)
    if study.kind not in (*SAMPLES, *OPTIMA):
        _demote_other_metrics(study, sections)
    portfolio = sections[Section.PORTFOLIO]
    sections[Section.DETAILS][:0] = portfolio[_PORTFOLIO_CHARTS:]
    del portfolio[_PORTFOLIO_CHARTS:]
    return sections


def _explores(study: StudyData) -> bool:
    """Least and most of unlike technologies are no cases to compare, and have their own chart."""
    charts = study.declared.charts(NearOptimal)
    return not study.chosen_metric and any(study.having(chart.capacity) for chart in charts)


def _demote_other_metrics(study: StudyData, sections: Sections) -> None:
    """Their narrow charts go further down, or away where another chart shows the metric."""
    shown = {name for chart in study.declared.charts(SideBySide) for name in chart.metrics}
    shown |= {chart.metric for each in _LEADING for chart in sections[each] if chart.metric}
    charts = sections[Section.MAIN_METRIC]
    sections[Section.MAIN_METRIC] = [chart for chart in charts if chart.wide]
    sections[Section.OTHER_METRICS] = [c for c in charts if not c.wide and c.metric not in shown]


def _findings(study: StudyData, sections: Sections) -> list[Finding]:
    said = {name: [f for chart in each for f in chart.findings] for name, each in sections.items()}
    if _explores(study):
        return said[Section.PORTFOLIO_TESTS]
    spoken_for = [
        name for each in _LEADING for chart in sections[each] for name in chart.speaks_for
    ]
    general = list(findings(study, spoken_for))
    if not sections[Section.PORTFOLIO_TESTS]:  # a replay's portfolio is given
        general[1:1] = target_findings(study)
    said[Section.MAIN_METRIC][:0] = general
    return [finding for each in said.values() for finding in each]
