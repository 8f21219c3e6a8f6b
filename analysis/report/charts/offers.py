"""Offers compared as a buyer must: by the price at which each pays, and by cost against risk."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
from wattsweep.analysis.report.colours import GREY, INK, SERIES, series_colours
from wattsweep.analysis.report.study_data import Axis, StudyData, of_scenarios
from wattsweep.analysis.report.wording import Quantity, listed, percent, sentence
from wattsweep.analysis.sensitivity.view_rows import SAMPLES
from wattsweep.analysis.sql.reader import Row
from wattsweep.models.presentation import BreakEven, CostAndRisk

_MOST_OFFERS, _MOST_NAMED, _MOST_SERIES, _MOST_DOTS = 24, 6, 8, 600
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "pentagon")


class RiskPoint(NamedTuple):
    row: Row
    risk: float
    """What a bad case adds to the mean."""
    mean: float
    baseline: tuple[float, float] | None
    """The same two, for doing nothing."""


def offer_charts(study: StudyData) -> Iterator[Chart]:
    prices = []
    for declared in study.declared.charts(BreakEven):
        prices.append(declared.price)
        if study.having(declared.value) and study.kind not in SAMPLES:
            yield _break_even(study, declared)
    for risk in study.declared.charts(CostAndRisk):
        names = risk.expected, risk.bad, risk.baseline_expected, risk.baseline_bad
        if rows := study.having(*names):
            offers = [each for each in study.axes if each.name not in prices]
            yield _cost_and_risk(study, risk, rows, offers)
        elif risk.how_to_get:
            unknown = Finding("This study does not measure risk.", risk.how_to_get)
            yield Chart("", "", "", [], findings=[unknown])


def _break_even(study: StudyData, declared: BreakEven) -> Chart:
    value, prices = study.metrics[declared.value], study.setting(declared.price)
    axes = [each for each in study.axes if each.name != declared.price]
    groups = list(study.groups(axes, study.having(value.name)).values())
    groups.sort(key=lambda rows: -rows[0][value.name])
    shown = spread(groups, _MOST_OFFERS)
    labels = [study.label(rows[0], axes) or "this offer" for rows in shown]
    evens = [rows[0][value.name] for rows in shown]
    tried = [
        (at, price, price < row[value.name])
        for at, rows in enumerate(shown)
        for row in rows
        if (price := prices.get(row["scenario_id"])) is not None
    ]
    dots = {"mode": "markers", "hoverinfo": "x+name"}
    traces: list[Trace] = [
        {
            "type": "bar",
            "orientation": "h",
            "name": text(f"Pays, up to the {value.label}"),
            "x": rounded(evens),
            "y": list(range(len(shown))),
            "marker": {"color": f"{SERIES[5]}88"},
            "hoverinfo": "x+name",
        }
    ]
    for pays, name, style in (
        (True, "saves", {"color": SERIES[0], "symbol": "circle"}),
        (False, "loses", {"color": SERIES[1], "symbol": "x"}),
    ):
        own = [each for each in tried if each[2] == pays]
        x, y = [price for _, price, _ in own], [at for at, _, _ in own]
        name = text(f"A {declared.price} that {name}")
        traces += [dots | {"name": name, "x": x, "y": y, "marker": style | {"size": 9}}] * bool(x)
    columns = [value]
    if declared.floor and study.having(declared.floor):
        columns.append(floor := study.metrics[declared.floor])
        tick = {"symbol": "line-ns", "size": 18, "line": {"color": INK, "width": 2}}
        x = rounded(rows[0][floor.name] for rows in shown)
        name = text(sentence(floor.label))
        traces.append(dots | {"name": name, "x": x, "y": list(range(len(x))), "marker": tick})
    layout = {"xaxis": axis(value), "yaxis": rows_axis(labels), "showlegend": True}
    table = Table(
        [sentence(listed([each.label for each in axes])), *(each.title for each in columns)],
        [
            [
                label,
                *("" if rows[0][c.name] is None else c.bare(rows[0][c.name], 4) for c in columns),
            ]
            for label, rows in zip(labels, shown, strict=True)
        ],
    )
    unlike = any(each.name in declared.offers for each in axes)
    caption = f"An offer saves money at any {declared.price} within its bar."
    caption += f" {len(shown)} of {len(groups):,}, evenly spread." * (len(shown) < len(groups))
    is_priced = bool(study.headline) and study.main.name in declared.priced
    return Chart(
        sentence(value.label),
        caption,
        study.sql([*(each.name for each in study.axes), *(each.name for each in columns)]),
        [Figure(traces, layout | {"height": rows_height(len(shown), 32)})],
        findings=list(_what_pays(study, declared, labels, shown, unlike, prices)),
        metric=value.name,
        table=table if len(shown) > 1 else None,
        speaks_for=tuple(
            each.name
            for each in study.axes
            if is_priced and each.name in (declared.price, *declared.offers)
        ),
    )


def _what_pays(
    study: StudyData,
    declared: BreakEven,
    labels: Sequence[str],
    groups: Sequence[Sequence[Row]],
    unlike: bool,
    prices: dict[str, float],
) -> Iterator[Finding]:
    value, price = study.metrics[declared.value], declared.price
    firsts = dict(zip(labels, (rows[0] for rows in groups), strict=True))
    named = spread(list(firsts), _MOST_NAMED)
    each = listed([f"{value.amount(firsts[name][value.name])} for {name}" for name in named])
    detail = f"It is {each}." if len(groups) > 1 else ""
    if unlike:
        detail += (
            f" These offers leave the seller with different risks, so one {price} does not make "
            f"them comparable: hold each quote against its own {value.label}."
        )
    tried = [(prices.get(row["scenario_id"]), row[value.name]) for row in study.having(value.name)]
    if known := [(asked, even) for asked, even in tried if asked is not None]:
        paying = sum(asked < even for asked, even in known)
        asked = value.span([asked for asked, _ in known])
        count = f"{paying:,} of the {len(known):,} scenarios save{'s' * (paying == 1)}"
        count = count if len(known) > 1 else "it saves" if paying else "it loses"
        detail += f" At a {price} of {asked}, {count} money."
    evens = [row[value.name] for row in firsts.values()]
    yield Finding(f"The {value.label} is {value.span(evens)}.", detail.strip())
    if declared.floor and study.having(declared.floor):
        floor = study.metrics[declared.floor]
        under = [n for n, row in firsts.items() if (row[floor.name] or 0) > row[value.name]]
        if under:
            which = listed(under) if len(under) <= _MOST_NAMED else f"{len(under)} of the offers"
            which = "any of these offers" if len(under) == len(firsts) > 1 else which
            floors = floor.span([firsts[name][floor.name] or 0 for name in under])
            yield Finding(
                f"A seller is unlikely to quote a {price} that pays for {which}.",
                f"{sentence(floor.label)}, {floors}, is above the {value.label}.",
            )


def _cost_and_risk(
    study: StudyData, declared: CostAndRisk, rows: Sequence[Row], offers: Sequence[Axis]
) -> Chart:
    expected, bad = study.metrics[declared.expected], study.metrics[declared.bad]

    def risk(row: Row) -> float:
        return row[bad.name] - row[expected.name]

    def baseline(row: Row) -> tuple[float, float]:
        mean = row[declared.baseline_expected]
        return row[declared.baseline_bad] - mean, mean

    points = [RiskPoint(row, risk(row), row[expected.name], baseline(row)) for row in rows]
    figure, note = risk_figure(study, points, offers, expected, declared.baseline)
    caption = f"Lower is cheaper, and further left is safer. A bad case is {bad.name}. "
    caption += bad.field.description + note
    safest, riskiest = min(rows, key=risk), max(rows, key=risk)
    least, unhedged = risk(safest), baseline(safest)[0]
    name = study.label(safest, offers) or "this offer"
    cut = f"{sentence(name)} cuts the risk {'most, ' * bool(offers)}by "
    lead = cut + f"{percent(1 - least / unhedged)}." if 0 <= least < unhedged else ""
    detail = (
        f"A bad case adds {expected.amount(least)} to the {expected.label}"
        f"{'' if lead else f' with {name}'}, against {expected.amount(unhedged)} with "
        f"{declared.baseline}."
    )
    if (other := study.label(riskiest, offers) or "this offer") != name:
        detail += f" The riskiest offer is {other}, at {expected.amount(risk(riskiest))}."
    if table := study.table_with("sample"):
        sql = f"SELECT count(*) AS samples FROM {study.view(table)} WHERE {of_scenarios([safest])}"
        samples = study.read(sql)[0]["samples"]
        detail += f" That rests on {'only ' * (samples < 20)}{samples:,} samples." * bool(samples)
    finding = Finding(lead or f"No offer is safer than {declared.baseline}.", detail)
    names = expected.name, bad.name, declared.baseline_expected, declared.baseline_bad
    return Chart(
        "Cost against risk",
        caption,
        study.sql([*(each.name for each in study.axes), *names]),
        [figure],
        findings=[finding] * (study.kind not in SAMPLES),
    )


def risk_figure(
    study: StudyData,
    points: Sequence[RiskPoint],
    offers: Sequence[Axis],
    expected: Quantity,
    baseline: str,
    alone: str = "this offer",
) -> tuple[Figure, str]:
    """The mean against what a bad case adds, coloured by `offers`; and a note for the caption."""
    shown = {id(point.row): point for point in spread(points, _MOST_DOTS)}
    rows, coloured = [point.row for point in shown.values()], list(offers)
    while len(study.groups(coloured, rows)) > _MOST_SERIES:
        coloured.remove(max(coloured, key=lambda each: len(each.values)))
    series = list(study.groups(coloured, rows).values())
    rest = [each for each in study.axes if each not in coloured]
    is_line = len(rest) == 1 and rest[0].is_numeric and study.kind not in SAMPLES
    if is_line:
        series = [sorted(own, key=lambda row: row[rest[0].name]) for own in series]
    traces: list[Trace] = [
        {
            "mode": "lines+markers" if is_line else "markers",
            "name": text(study.label(own[0], coloured) or alone),
            "x": rounded(shown[id(row)].risk for row in own),
            "y": rounded(shown[id(row)].mean for row in own),
            "hovertext": [text(study.label(row)) for row in own],
            "hoverinfo": "text+x+y",
            "line": {"color": colour, "width": 1},
            "marker": {"color": colour, "size": 9, "symbol": symbol},
        }
        for own, colour, symbol in zip(series, series_colours(len(series)), _SYMBOLS, strict=False)
    ]
    stars = list(dict.fromkeys(tuple(rounded(p.baseline)) for p in shown.values() if p.baseline))
    star = {
        "mode": "markers+text" if len(stars) == 1 else "markers",
        "name": text(baseline),
        "x": [x for x, _ in stars],
        "y": [y for _, y in stars],
        "text": text(baseline),
        "textposition": "top center",
        "cliponaxis": False,
        "hoverinfo": "name+x+y",
        "marker": {"color": INK, "size": 15, "symbol": "star"},
    }
    level = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
    level |= {"line": {"color": GREY, "width": 1, "dash": "dot"}}
    across = text(f"Risk: what a bad case adds to the {expected.label} ({expected.unit})")
    layout = {
        "xaxis": {"title": {"text": across}, "rangemode": "tozero"},
        "yaxis": axis(expected),
        "showlegend": True,
        "height": 420,
        "shapes": [level | {"y0": y, "y1": y} for _, y in stars if len(stars) == 1],
    }
    note = f" A line runs over {rest[0].label} {rest[0].span(rest[0].values)}." if is_line else ""
    return Figure(traces + [star] * bool(stars), layout), note
