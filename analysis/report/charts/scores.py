"""What is achieved beside the cost: alternatives in a table, groups of metrics, and months."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    Table,
    Trace,
    axis,
    bars_axis,
    grouped_rows,
    rounded,
    rows_axis,
    rows_height,
    spread,
    text,
)
from wattsweep.analysis.report.colours import GREY, SERIES, series_colours
from wattsweep.analysis.report.study_data import StudyData, of_scenarios
from wattsweep.analysis.report.wording import Quantity, by, percent, percent_span, sentence, words
from wattsweep.analysis.sensitivity.view_rows import SAMPLES
from wattsweep.analysis.sql.quoting import sql_name
from wattsweep.analysis.sql.reader import Row
from wattsweep.models.presentation import (
    Alternatives,
    ByMonth,
    ByRow,
    Futures,
    SideBySide,
)

_MOST_ROWS, _MOST_IN_TABLE, _MOST_IN_MENU, _MOST_LINES = 20, 40, 12, 8
_A_POINT = 0.01


def alternative_charts(study: StudyData) -> Iterator[Chart]:
    for declared in study.declared.charts(Alternatives):
        is_swept = any(each.name == declared.parameter for each in study.axes)
        scores = [study.metrics[name] for name in declared.scores if study.having(name)]
        if is_swept and study.kind == "grid" and scores and study.having(declared.cost):
            yield _alternatives(study, declared, scores)


def side_by_side_charts(study: StudyData) -> Iterator[Chart]:
    for declared in study.declared.charts(SideBySide):
        metrics = [study.metrics[name] for name in declared.metrics if study.having(name)]
        if any(value for each in metrics for value in study.values(each.name)):
            yield _side_by_side(study, declared, metrics)


def month_charts(study: StudyData) -> Iterator[Chart]:
    for declared in study.declared.charts(ByMonth):
        if study.has(declared.table, declared.month, declared.score):
            yield from _by_month(study, declared)


def row_charts(study: StudyData) -> Iterator[Chart]:
    for declared in study.declared.charts(ByRow):
        if study.has(declared.table, declared.by, declared.column):
            yield from _by_row(study, declared)


def _alternatives(study: StudyData, declared: Alternatives, scores: Sequence[Quantity]) -> Chart:
    choice, cost = study.swept[declared.parameter], study.metrics[declared.cost]
    others = sorted((e for e in study.axes if e is not choice), key=lambda e: e is study.along)
    groups = list(study.groups(others, study.having(cost.name)).values())
    menu = spread(groups, _MOST_IN_MENU)
    figures = []
    for rows in menu:
        labels = [f"{choice.spelled(r[choice.name])}: {cost.amount(r[cost.name])}" for r in rows]
        series = {sentence(each.label): [row[each.name] for row in rows] for each in scores}
        layout = {
            "xaxis": axis(scores[0]) | {"title": {}},
            "yaxis": rows_axis(labels),
            "showlegend": True,
            "height": rows_height(len(rows), 10 + 18 * len(scores)),
            "margin": {"r": 60},
        }
        traces = grouped_rows(series, SERIES, scores[0])
        figures.append(Figure(traces, layout, study.label(rows[0], others)))
    # The most demanding setting is where the alternatives part.
    ranked = sorted(menu, key=lambda rows: (len(rows), max(row[cost.name] for row in rows)))
    told = sorted(ranked[-1], key=lambda row: row[cost.name])
    keys, numbers = [*others, choice], [cost, *scores]
    printed = [row for rows in groups for row in rows][:_MOST_IN_TABLE]
    table = Table(
        [*(sentence(each.label) for each in keys), *(each.title for each in numbers)],
        [
            [each.spelled(row[each.name]) for each in keys]
            + ["" if row[each.name] is None else each.bare(row[each.name]) for each in numbers]
            for row in printed
        ],
        len(keys),
    )
    return Chart(
        f"Kinds of {choice.label} compared",
        f"Each kind with its {cost.label}, and how it scores by every measure.",
        study.sql([each.name for each in (*keys, *numbers)]),
        figures,
        findings=list(
            _what_each_buys(study, declared, scores[0], told, study.label(told[0], others))
        ),
        opening=menu.index(ranked[-1]),
        table=table,
        speaks_for=(choice.name,) * (study.main is cost),
    )


def _what_each_buys(
    study: StudyData, declared: Alternatives, score: Quantity, rows: Sequence[Row], setting: str
) -> Iterator[Finding]:
    """`rows` are the alternatives at one setting of all else, the cheapest first."""
    choice, cost = study.swept[declared.parameter], study.metrics[declared.cost]
    rows = [row for row in rows if row[score.name] is not None]
    if len(rows) < 2:
        return
    best, second = sorted(rows, key=lambda row: -row[score.name])[:2]
    extra = best[cost.name] - second[cost.name]
    each = [
        f"{choice.spelled(row[choice.name])} {score.bare(row[score.name])} for "
        f"{cost.amount(row[cost.name])}"
        for row in rows[:6]
    ]
    yield Finding(
        f"{sentence(choice.label)} “{choice.spelled(best[choice.name])}” costs "
        f"{cost.amount(abs(extra))} {'more' if extra >= 0 else 'less'} than "
        f"“{choice.spelled(second[choice.name])}”, and takes the {score.label} from "
        f"{score.bare(second[score.name])} to {score.bare(best[score.name])}"
        f"{setting and f' ({setting})'}.",
        f"The {score.label} and {cost.label} of each: {'; '.join(each)}." * (len(rows) > 2),
    )


def _side_by_side(study: StudyData, declared: SideBySide, metrics: list[Quantity]) -> Chart:
    first, colours = metrics[0], list(SERIES[: len(metrics)])
    if yardstick := study.having(first.name, declared.against):
        metrics, colours = [*metrics, study.metrics[str(declared.against)]], [*colours, f"{GREY}99"]
    every = study.distinct(study.having(first.name), [each.name for each in metrics])
    labels = spread(list(every), _MOST_ROWS)
    series = {sentence(m.label): [every[label][m.name] for label in labels] for m in metrics}
    across = bars_axis(first, [each for values in series.values() for each in values])
    if len(metrics) > 1:
        across["title"] = {"text": "" if first.is_share else text(first.unit)}
    layout = {
        "xaxis": across,
        "yaxis": rows_axis(labels),
        "showlegend": len(metrics) > 1,
        "height": rows_height(len(labels), 9 + 15 * len(metrics)),
        "margin": {"r": 70},
    }
    caption = " ".join(
        f"{sentence(m.label)}: " * (len(metrics) > 1) + m.field.description
        for m in metrics
        if m.field.description.rstrip(".").lower() != m.label.lower()
    )
    caption += f" {len(labels)} of {len(every):,}, evenly spread." * (len(labels) < len(every))
    is_told = study.kind not in SAMPLES
    return Chart(
        declared.title,
        caption,
        study.sql([each.name for each in (*study.axes, *metrics)]),
        [Figure(grouped_rows(series, colours, first), layout)],
        wide=False,
        findings=list(_worth_saying(study, declared, first, every, yardstick)) * is_told,
    )


def _worth_saying(
    study: StudyData,
    declared: SideBySide,
    metric: Quantity,
    rows: dict[str, Row],
    with_yardstick: Sequence[Row],
) -> Iterator[Finding]:
    if not rows:
        return
    low, high = (pick(rows, key=lambda label: rows[label][metric.name]) for pick in (min, max))
    least, most = (metric.amount(rows[label][metric.name]) for label in (low, high))
    cuts = {
        label: 1 - row[metric.name] / row[str(declared.against)]
        for label, row in rows.items()
        if with_yardstick and (row[str(declared.against)] or 0) > 0
    }
    cuts = {label: cut if abs(cut) > 1e-4 else 0.0 for label, cut in cuts.items()}
    if any(cuts.values()):
        deepest, against = max(cuts, key=cuts.__getitem__), study.metrics[str(declared.against)]
        verb, shares = "fall", list(cuts.values())
        if min(shares) < 0:
            verb, shares = "change", [-each for each in shares]
        size = f"by up to {percent(max(shares))}" if min(shares) == 0 else by(percent_span(shares))
        yield Finding(
            f"{sentence(metric.label)} {verb}{'s' * (not metric.label.endswith('s'))} "
            f"{size}, against {against.label}.",
            f"At best from {metric.amount(rows[deepest][against.name])} to "
            f"{metric.amount(rows[deepest][metric.name])}, for {deepest}." * (len(cuts) > 1),
        )
    elif declared.notable_above is not None and rows[high][metric.name] > declared.notable_above:
        yield Finding(
            f"{sentence(metric.label)} reaches {most} for {high}.",
            f"It is lowest, at {least}, for {low}." * (least != most),
        )


def _by_month(study: StudyData, declared: ByMonth) -> Iterator[Chart]:
    table, rows = declared.table, study.featured(_MOST_LINES)
    score, fields = study.column(table, declared.score), study.layout.tables[table]
    no_parties = [declared.month, *(each.future for each in study.declared.charts(Futures))]
    parties = [n for n, field in fields.items() if field.type == "text" and n not in no_parties]
    columns = ", ".join(map(sql_name, ["scenario_id", *parties, declared.month, score.name]))
    source = study.one_year_of(table) if study.which_year else study.view(table)
    sql = f"SELECT {columns}\nFROM {source}\nWHERE {of_scenarios(rows)}\nORDER BY ALL"
    found: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for row in study.read(sql):
        if row[score.name] is not None and row[declared.month] is not None:
            party = ", ".join(words(str(row[name])) for name in parties)
            found[row["scenario_id"]][party][_month(row[declared.month])] = row[score.name]
    lines = {
        ", ".join([study.label(row), *[party] * (len(found[row["scenario_id"]]) > 1)]): (
            row,
            months,
        )
        for row in rows
        for party, months in found[row["scenario_id"]].items()
        if len(months) > 1
    }
    if not lines:
        return
    traces: list[Trace] = [
        {
            "name": text(label),
            "x": list(months),
            "y": rounded(months.values()),
            "mode": "lines+markers",
            "line": {"color": colour, "width": 2},
        }
        for (label, (_, months)), colour in zip(
            lines.items(), series_colours(len(lines)), strict=True
        )
    ]
    layout = {
        "xaxis": {"type": "category"},
        "yaxis": axis(score),
        "height": 380,
        "showlegend": True,
    }
    targets = {} if study.has_stages else study.setting(declared.target)  # they have their own
    # Several parties have targets of their own, and a scenario may not have been held to its one.
    gaps = {
        label: target - min(months.values())
        for label, (row, months) in lines.items()
        if len(found[row["scenario_id"]]) == 1
        and (target := targets.get(row["scenario_id"])) is not None
        and (row.get(score.name) or 0) > target - _A_POINT
    }
    findings = []
    if gaps and max(gaps.values()) > _A_POINT:
        label = max(gaps, key=gaps.__getitem__)
        row, months = lines[label]
        worst, target = min(months, key=months.__getitem__), targets[row["scenario_id"]]
        short = sum(value < target - 1e-4 for value in months.values())
        findings.append(
            Finding(
                f"A target that is met overall is not met in every month: the {score.label} "
                f"falls to {score.bare(months[worst])} in {worst}.",
                f"That is for {label}, which is under {score.bare(target)} in "
                f"{short} of {len(months)} months.",
            )
        )
    caption = score.field.description + study.which_year + study.which(rows)
    title = f"{sentence(score.label)} by month"
    yield Chart(title, caption, sql, [Figure(traces, layout)], findings=findings)


def _by_row(study: StudyData, declared: ByRow) -> Iterator[Chart]:
    rows, shown = study.featured(_MOST_LINES), study.column(declared.table, declared.column)
    sql = (
        f"SELECT scenario_id, {sql_name(declared.by)} AS name, "
        f"avg({sql_name(shown.name)}) AS mean\n"
        f"FROM {study.one_year_of(declared.table)}\nWHERE {of_scenarios(rows)}\n"
        "GROUP BY ALL HAVING mean IS NOT NULL ORDER BY mean DESC, name"
    )
    found = {(row["scenario_id"], row["name"]): row["mean"] for row in study.read(sql)}
    every = list(dict.fromkeys(name for _, name in found))
    if len(every) < 2:
        return
    names = spread(every, _MOST_ROWS)
    traces = [
        {
            "mode": "markers",
            "name": text(study.label(row)),
            "x": rounded(found.get((row["scenario_id"], name)) for name in names),
            "y": list(range(len(names))),
            "marker": {"color": colour, "size": 9, "opacity": 0.8},
            "hoverinfo": "x+name",
        }
        for row, colour in zip(rows, series_colours(len(rows)), strict=True)
    ]
    up = rows_axis(list(map(str, names))) | {"showgrid": True}
    across = axis(shown, rangemode="tozero")
    layout = {"xaxis": across, "yaxis": up, "height": rows_height(len(names), 22)}
    caption = shown.field.description + study.which(rows)
    caption += f" {len(names)} of {len(every):,}, from highest to lowest." * (names != every)
    yield Chart(declared.title, caption, sql, [Figure(traces, layout)])


def _month(value: Any) -> str:
    return value.strftime("%b %Y") if isinstance(value, date) else text(value)
