"""A portfolio for several futures: what to sign, its risk, and what one year alone would miss."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wattsweep.analysis.report.chart import Chart, Finding, spread
from wattsweep.analysis.report.charts import spreads
from wattsweep.analysis.report.charts.capacity import in_words, mix_of
from wattsweep.analysis.report.charts.offers import RiskPoint, risk_figure
from wattsweep.analysis.report.charts.spreads import MOST_PORTFOLIOS, Measures, leading
from wattsweep.analysis.report.portfolios import Outcome, Portfolio, futures_sql, sized_for_futures
from wattsweep.analysis.report.study_data import NOISE, StudyData
from wattsweep.analysis.report.wording import Quantity, percent, sentence
from wattsweep.models.presentation import Futures, SingleYears

_MOST_IN_MENU = 8


def future_charts(study: StudyData) -> Iterator[Chart]:
    for declared in study.declared.charts(Futures):
        if not (portfolios := sized_for_futures(study, declared)):
            continue
        measures = measures_of(study, declared)
        if study.has_stages:  # whose scores have targets of their own
            measures = replace(measures, score=None)
        title = f"{sentence(study.column(declared.table, declared.score).label)} in each future"
        caption = "Each portfolio is chosen once, and then run through every future."
        scores = spreads.score_chart(portfolios, measures, title, caption)
        signed = [] if study.has_stages else list(_what_to_sign(study, portfolios, measures))
        yield replace(scores, findings=[*scores.findings, *signed])
        yield from spreads.cost_charts(portfolios, measures, is_introduced=bool(signed))
        known = leading(portfolios) if signed or len(portfolios) == 1 else None
        for compared in study.declared.charts(SingleYears):
            yield _single_years(study, declared, compared, portfolios, known)
        if study.having(declared.cost, declared.tail_cost):
            yield _cost_and_risk(study, declared, portfolios, known)


def measures_of(study: StudyData, declared: Futures) -> Measures:
    score, cost = (study.column(declared.table, name) for name in (declared.score, declared.cost))
    bill = study.column(declared.table, declared.bill) if declared.bill else None
    return Measures(score, cost, futures_sql(study, declared), "futures", bill, declared.baseline)


def _what_to_sign(
    study: StudyData, portfolios: Sequence[Portfolio], measures: Measures
) -> Iterator[Finding]:
    one = leading(portfolios)
    if mix := in_words(*mix_of(study, one.row)):
        aim = f"Reaching {measures.score.bare(one.target)}" if measures.score and one.target else ""
        lead = f"{aim} in every future takes" if aim and not one.missed else "The portfolio has"
        which = f"That is “{one.label}”, of which the next findings speak."
        yield Finding(f"{lead} {mix}.", which * (len(portfolios) > 1))


def _single_years(
    study: StudyData,
    declared: Futures,
    compared: SingleYears,
    portfolios: Sequence[Portfolio],
    known: Portfolio | None,
) -> Chart:
    """`known` is the portfolio that the findings need not name."""
    names = (declared.future, declared.chance, declared.score, declared.cost, declared.met)
    sql = study.rows_sql(compared.table, [compared.sized_for, *names])
    found: dict[str, dict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
    for row in study.read(sql):
        name, chance, score, cost, is_met = (row[each] for each in names)
        outcome = Outcome(str(name), chance, score, cost, is_met is not False)
        found[row["scenario_id"]][str(row[compared.sized_for])].append(outcome)
    portfolios = [one for one in portfolios if one.row["scenario_id"] in found]
    if not portfolios:
        unknown = "This study does not tell what sizing for a single year would have missed."
        return Chart("", "", "", [], findings=[Finding(unknown, compared.how_to_get)])

    def singles(one: Portfolio) -> list[Portfolio]:
        own = found[one.row["scenario_id"]]
        return [replace(one, label=name, outcomes=outcomes) for name, outcomes in own.items()]

    score, cost = (study.column(declared.table, name) for name in (declared.score, declared.cost))
    lead, menu = leading(portfolios), spread(portfolios, _MOST_IN_MENU)
    menu, figures = menu if lead in menu else [*menu[:-1], lead], []
    for one in menu:
        rows = [replace(each, label=f"{each.label} alone") for each in singles(one)]
        rows = spread(rows, MOST_PORTFOLIOS)
        rows += [replace(one, label="all futures")] * (not study.has_stages)
        rows = [replace(r, label=f"For {r.label}: {cost.amount(r.mean('cost'))}") for r in rows]
        figures.append(
            replace(spreads.dots(rows, "score", score, "futures", "Target"), label=one.label)
        )
    named = f" ({lead.label})" * (lead is not known)
    return Chart(
        "What sizing for a single year would have missed",
        f"Each row is a portfolio, with its mean {cost.label}, run through every future.",
        sql,
        figures,
        findings=[
            _missed_by_single_years(singles(lead), score, named),
            *_cost_of_safety(study, compared, lead, cost, named),
        ],
        opening=menu.index(lead),
    )


def _missed_by_single_years(singles: Sequence[Portfolio], score: Quantity, named: str) -> Finding:
    short = [one for one in singles if one.missed]
    if not short:
        return Finding(f"Sizing for any single year would have met the target in all{named}.")
    worst = min(short, key=lambda one: one.lowest.score or 0)
    misses, tries = (sum(len(getattr(o, part)) for o in singles) for part in ("missed", "outcomes"))
    return Finding(
        f"Sized for a single year, {len(short):,} of {len(singles):,} portfolios would miss the "
        f"target in another{named}.",
        f"They miss in {misses:,} of the {tries - len(singles):,} other years that they are run "
        f"through. The one for {worst.label} falls to {score.bare(worst.lowest.score)} in "
        f"{worst.lowest.name}.",
    )


def _cost_of_safety(
    study: StudyData, compared: SingleYears, one: Portfolio, cost: Quantity, named: str
) -> Iterator[Finding]:
    whole, extra = one.row.get(cost.name), one.row.get(compared.extra_cost)
    if whole is None or extra is None:
        return
    single = whole - extra
    if abs(extra) <= 10 * NOISE * abs(whole):
        yield Finding(f"Sizing for all futures costs no more than sizing for one{named}.")
        return
    share = f" ({percent(abs(extra) / single)})" if single > 0 else ""
    digits = cost.digits_for([whole, single])
    detail = (
        f"Over all futures it averages {cost.amount(whole, digits)}, against "
        f"{cost.amount(single, digits)} for the portfolios of single years."
    )
    if extra < 0:
        detail += " Those are fitted to one year's prices, which costs more than their misses save."
    verb = (
        "The safety costs"
        if extra > 0
        else "The safety costs nothing: sizing for all futures saves"
    )
    yield Finding(f"{verb} {cost.amount(abs(extra), 2)}{share}{named}.", detail)


def _cost_and_risk(
    study: StudyData, declared: Futures, portfolios: Sequence[Portfolio], known: Portfolio | None
) -> Chart:
    cost, tail = study.metrics[declared.cost], study.metrics[declared.tail_cost or ""]
    levels = study.setting(declared.risk_level)
    points = []
    for one in portfolios:
        mean, level = one.row[cost.name], levels.get(one.row["scenario_id"])
        if mean is not None and one.row[tail.name] is not None:
            points.append(
                RiskPoint(one.row, one.row[tail.name] - mean, mean, _unhedged(one, level))
            )
    choices = [each for each in study.axes if each.name != declared.risk_weight]
    figure, note = risk_figure(study, points, choices, cost, declared.baseline, "the portfolio")
    shares = {percent(1 - level) for level in levels.values() if level is not None}
    share = f"dearest {shares.pop()}" if len(shares) == 1 else "dearest"
    lead = next(point for point in points if point.row is leading(portfolios).row)
    return Chart(
        "Cost against risk",
        f"Lower is cheaper, and further left is safer. A bad case is the mean of the {share} of "
        f"the futures.{note}",
        study.sql([*(each.name for each in study.axes), cost.name, tail.name]),
        [figure],
        speaks_for=(declared.risk_weight,) if declared.risk_weight in study.swept else (),
        findings=[
            *_hedge(
                declared, lead, cost, "The portfolio" if known else f"“{study.label(lead.row)}”"
            ),
            *_aversion(study, declared, points, lead, cost),
        ],
    )


def _unhedged(one: Portfolio, level: float | None) -> tuple[float, float] | None:
    """The risk and the mean of doing nothing."""
    if level is None or any(each.baseline_cost is None for each in one.outcomes):
        return None
    costs, chances = np.array([(each.baseline_cost, each.chance) for each in one.outcomes]).T
    tail = min(edge + chances @ (costs - edge).clip(min=0) / (1 - level) for edge in costs)
    return float(tail - chances @ costs), float(chances @ costs)


def _hedge(declared: Futures, point: RiskPoint, cost: Quantity, who: str) -> Iterator[Finding]:
    if point.baseline is None or point.baseline[0] <= NOISE * abs(point.baseline[1]):
        return
    risk, mean = point.baseline
    verb = "cuts" if point.risk < risk else "raises"
    change = f"{verb} the risk by {percent(abs(1 - point.risk / risk))}"
    yield Finding(
        f"{who} {change}, and costs {cost.amount(abs(point.mean - mean), 2)} "
        f"{'more' if point.mean > mean else 'less'} on average than {declared.baseline}.",
        f"A bad case costs {cost.amount(point.mean + point.risk)}, against "
        f"{cost.amount(mean + risk)} with {declared.baseline}.",
    )


def _aversion(
    study: StudyData,
    declared: Futures,
    points: Sequence[RiskPoint],
    lead: RiskPoint,
    cost: Quantity,
) -> Iterator[Finding]:
    """Between the least and the most weight on risk, with all else as for the leading portfolio."""
    weight = study.swept.get(declared.risk_weight or "")
    others = [each for each in study.axes if each is not weight]
    alike = [p for p in points if all(p.row[each.name] == lead.row[each.name] for each in others)]
    if weight is None or len(alike) < 2:
        return
    bold, wary = (pick(alike, key=lambda point: point.row[weight.name]) for pick in (min, max))
    gain = bold.mean + bold.risk - wary.mean - wary.risk
    least, most = (weight.spelled(point.row[weight.name]) for point in (bold, wary))
    move = f"Raising {weight.label} from {least} to {most}"
    where = f" ({study.label(lead.row, others)})" * bool(others)
    if gain <= 10 * NOISE * abs(bold.mean):
        yield Finding(f"{move} does not make a bad case cheaper{where}.")
        return
    yield Finding(
        f"{move} takes {cost.amount(gain, 2)} off a bad case, and adds "
        f"{cost.amount(max(wary.mean - bold.mean, 0), 2)} on average{where}.",
        f"The portfolio then has {mix}." if (mix := in_words(*mix_of(study, wary.row))) else "",
    )
