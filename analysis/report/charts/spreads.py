"""A portfolio's score and cost in each future, or under each of the conditions of a replay."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    Table,
    Trace,
    axis,
    rounded,
    rows_axis,
    rows_height,
    spread,
    text,
)
from wattsweep.analysis.report.colours import GREY, INK, SERIES
from wattsweep.analysis.report.portfolios import Outcome, Portfolio
from wattsweep.analysis.report.wording import Quantity, listed, percent, sentence

MOST_PORTFOLIOS = 24
_MOST_NAMED, _MOST_IN_TABLE, _MOST_OUTCOMES = 3, 48, 50
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "star")


@dataclass(frozen=True)
class Measures:
    score: Quantity | None
    cost: Quantity | None
    sql: str
    noun: str
    """What the outcomes are called."""
    bill: Quantity | None = None
    baseline: str = ""


def dots(
    portfolios: Sequence[Portfolio], amount: str, quantity: Quantity, noun: str, tick: str
) -> Figure:
    """A row for each portfolio, with a dot for each outcome and a tick for its target or mean."""
    down, traces = list(range(len(portfolios))), _dot_traces(portfolios, amount, noun)
    ticks = [one.target if tick == "Target" else one.mean(amount) for one in portfolios]
    if any(each is not None for each in ticks):
        mark = {"symbol": "line-ns", "size": 24, "line": {"color": INK, "width": 2}}
        line = {"mode": "markers", "name": tick, "hoverinfo": "x+name", "marker": mark}
        traces.append(line | {"x": rounded(ticks), "y": down})
    layout = {
        "xaxis": axis(quantity),
        "yaxis": rows_axis([one.label for one in portfolios]) | {"showgrid": True},
        "showlegend": True,
        "height": rows_height(len(portfolios), 36),
    }
    return Figure(traces, layout)


def _dot_traces(portfolios: Sequence[Portfolio], amount: str, noun: str) -> list[Trace]:
    """A few outcomes are told apart by colour and symbol. Many are thinned, extremes kept."""
    names = list(dict.fromkeys(each.name for one in portfolios for each in one.outcomes))
    are_few = len(names) <= len(_SYMBOLS)
    series: dict[str, list[tuple[int, Outcome]]] = {}
    for row, one in enumerate(portfolios):
        for each in _thinned(one, amount):
            name = each.name if are_few else f"The {len(names):,} {noun}"
            series.setdefault(name, []).append((row, each))
    return [
        {
            "mode": "markers",
            "name": text(name),
            "x": rounded(getattr(each, amount) for _, each in points),
            "y": [row for row, _ in points],
            "hovertext": [text(each.name) for _, each in points],
            "hoverinfo": "x+text",
            "marker": {
                "color": colour,
                "symbol": symbol,
                "size": 11,
                "opacity": 0.85 if are_few else 0.4,
            },
        }
        for (name, points), colour, symbol in zip(series.items(), SERIES, _SYMBOLS, strict=False)
    ]


def _thinned(one: Portfolio, amount: str) -> Sequence[Outcome]:
    if len(one.outcomes) <= _MOST_OUTCOMES:
        return one.outcomes
    return spread(sorted(one.outcomes, key=lambda o: getattr(o, amount) or 0), _MOST_OUTCOMES)


def score_chart(portfolios: Sequence[Portfolio], measures: Measures, title: str, how: str) -> Chart:
    shown, score = spread(portfolios, MOST_PORTFOLIOS), measures.score
    return Chart(
        title,
        how + _which(shown, portfolios),
        measures.sql,
        [dots(shown, "score", score, measures.noun, "Target")] if score else [],
        findings=[_reliability(portfolios, measures)],
        metric=score.name if score else None,
    )


def cost_charts(
    portfolios: Sequence[Portfolio], measures: Measures, is_introduced: bool = False
) -> Iterator[Chart]:
    """`is_introduced` says that an earlier finding has named the leading portfolio."""
    cost, noun = measures.cost, measures.noun
    portfolios = [one for one in portfolios if all(o.cost is not None for o in one.outcomes)]
    if cost is None or not any(len(one.outcomes) > 1 for one in portfolios):
        return
    shown, lead = spread(portfolios, MOST_PORTFOLIOS), leading(portfolios)
    shown = shown if lead in shown else [*shown[:-1], lead]
    yield Chart(
        f"{sentence(cost.label)} in each of the {noun}",
        cost.field.description + _which(shown, portfolios),
        measures.sql,
        [_columns(one, cost, measures.baseline) for one in shown],
        findings=[
            _range_of_cost(lead, measures, cost, is_named=len(portfolios) > 1 and not is_introduced)
        ],
        opening=shown.index(lead),
        table=_table(shown, lead, measures, cost),
    )
    if len(shown) > 1:
        yield Chart(
            f"The spread of {cost.label}",
            f"Each portfolio in each of the {noun}.{_which(shown, portfolios)}",
            measures.sql,
            [dots(shown, "cost", cost, noun, "Mean")],
        )


def leading(portfolios: Sequence[Portfolio]) -> Portfolio:
    """The one to speak of: of those with the highest target, the surest, and then the cheapest."""
    return min(portfolios, key=lambda one: (-(one.target or 0), len(one.missed), one.mean("cost")))


def _reliability(portfolios: Sequence[Portfolio], measures: Measures) -> Finding:
    short, count = [one for one in portfolios if one.missed], len(portfolios)
    sizes = {len(one.outcomes) for one in portfolios}
    every = f"the {max(sizes):,} {measures.noun}" if len(sizes) == 1 else f"its {measures.noun}"
    start = "Replayed under other conditions, " * portfolios[0].is_replayed
    if not short:
        who = "the portfolio" if count == 1 else "every portfolio"
        lead = f"{start}{who} meets its target{f' in each of {every}' * (sizes != {1})}."
        told = [leading(portfolios)]
    elif count == 1:
        where = f" in {len(short[0].missed):,} of {every}" * (sizes != {1})
        lead, told = f"{start}the portfolio misses its target{where}.", short
    else:
        verb = "misses" if len(short) == 1 else "miss"
        where = f" in at least one of {every}" * (sizes != {1})
        lead = f"{start}{len(short):,} of {count:,} portfolios {verb} the target{where}."
        told = sorted(short, key=lambda one: (one.lowest.score or 0) - (one.target or 0))
    details = (_shortfall(one, measures.score, count > 1) for one in told[:_MOST_NAMED])
    return Finding(sentence(lead), " ".join(filter(None, details)))


def _shortfall(one: Portfolio, score: Quantity | None, is_named: bool) -> str:
    who, lowest, parts = f"“{one.label}”" if is_named else "It", one.lowest, []
    if one.missed and len(one.outcomes) > 1:
        names = [each.name for each in one.missed]
        where = listed(names) if len(names) <= 2 * _MOST_NAMED else f"{len(names):,} of them"
        is_weighted = len({round(each.chance, 9) for each in one.outcomes}) > 1
        chance = percent(sum(each.chance for each in one.missed))
        parts.append(f"misses in {where}" + f" (a chance of {chance})" * is_weighted)
    if score and lowest.score is not None and not one.missed:
        parts.append(f"reaches at least {score.bare(lowest.score)}")
    elif score and lowest.score is not None:
        reached = score.bare(lowest.score, score.digits_for([lowest.score, one.target or 0]))
        reached += f" in {lowest.name}" * (len(one.missed) > 1)
        reached += f" against {score.bare(one.target)}" * bool(one.target)
        parts.append(f"falls to {reached}")
    return f"{who} {listed(parts, ', and ')}." if parts else ""


def _range_of_cost(one: Portfolio, measures: Measures, cost: Quantity, is_named: bool) -> Finding:
    low, high = (pick(one.outcomes, key=lambda each: each.cost or 0) for pick in (min, max))
    lead = (
        f"{cost.label} averages {cost.amount(one.mean('cost'))}, and runs from "
        f"{cost.bare(low.cost)} in {low.name} to {cost.bare(high.cost)} in {high.name}."
    )
    details = []
    if measures.bill and high.bill is not None:
        bill = measures.bill
        details.append(
            f"That is {bill.amount(one.mean('bill'))}, and {bill.bare(high.bill)} in {high.name}."
        )
    if _has_baseline(one):
        low, high = (pick(one.outcomes, key=lambda o: o.baseline_cost or 0) for pick in (min, max))
        details.append(
            f"With {measures.baseline} it averages {cost.amount(one.mean('baseline_cost'))}, and "
            f"runs from {cost.bare(low.baseline_cost)} in {low.name} to "
            f"{cost.bare(high.baseline_cost)} in {high.name}."
        )
    return Finding(f"For “{one.label}”, {lead}" if is_named else sentence(lead), " ".join(details))


def _columns(one: Portfolio, cost: Quantity, baseline: str) -> Figure:
    one = replace(one, outcomes=_thinned(one, "cost"))
    series = {"With the portfolio": ("cost", SERIES[0])}
    if _has_baseline(one):
        series[f"With {baseline}"] = "baseline_cost", GREY
    traces = [
        {
            "type": "bar",
            "name": text(name),
            "x": [text(each.name) for each in one.outcomes],
            "y": rounded(getattr(each, amount) for each in one.outcomes),
            "text": [cost.bare(getattr(each, amount)) for each in one.outcomes],
            "textposition": "outside" if len(one.outcomes) <= 12 else "none",
            "cliponaxis": False,
            "marker": {"color": colour},
            "hoverinfo": "x+text+name",
        }
        for name, (amount, colour) in series.items()
    ]
    layout = {"xaxis": {"type": "category"}, "yaxis": axis(cost), "height": 360}
    return Figure(traces, layout | {"showlegend": len(traces) > 1}, one.label)


def _table(
    shown: Sequence[Portfolio], lead: Portfolio, measures: Measures, cost: Quantity
) -> Table:
    """Of all portfolios if they fit, and else of the leading one."""
    fits = sum(len(one.outcomes) for one in shown) <= _MOST_IN_TABLE // 4
    columns = {"bill": measures.bill, "cost": cost, "baseline_cost": cost, "score": measures.score}
    filled = {
        amount: quantity
        for amount, quantity in columns.items()
        if quantity and any(getattr(each, amount) is not None for each in lead.outcomes)
    }
    heads = [
        f"With {measures.baseline}" if a == "baseline_cost" else q.title for a, q in filled.items()
    ]
    keys = ["Portfolio"] * (len(shown) > 1) + [sentence(measures.noun.removesuffix("s"))]

    def line(one: Portfolio, outcome: Outcome) -> list[str]:
        values = ((quantity, getattr(outcome, amount)) for amount, quantity in filled.items())
        numbers = ["" if value is None else quantity.bare(value) for quantity, value in values]
        met = "met" if outcome.is_met else "missed"
        return [*[one.label, outcome.name][-len(keys) :], *numbers, met]

    lines = [line(one, each) for one in (shown if fits else [lead]) for each in one.outcomes]
    return Table([*keys, *heads, "Target"], lines[:_MOST_IN_TABLE], len(keys))


def _has_baseline(one: Portfolio) -> bool:
    return all(each.baseline_cost is not None for each in one.outcomes)


def _which(shown: Sequence[Portfolio], every: Sequence[Portfolio]) -> str:
    note = f" {len(shown)} of {len(every):,} portfolios, evenly spread." * (len(shown) < len(every))
    is_thinned = any(len(one.outcomes) > _MOST_OUTCOMES for one in shown)
    return (
        note + f" Of each, {_MOST_OUTCOMES} outcomes from the lowest to the highest." * is_thinned
    )
