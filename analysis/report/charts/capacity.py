"""What is built, and how things go from year to year."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    axis,
    marker,
    rounded,
    rows_axis,
    rows_height,
    stacked_rows,
    text,
)
from wattsweep.analysis.report.colours import series_colours, technology_styles
from wattsweep.analysis.report.declaration import time_column
from wattsweep.analysis.report.study_data import Axis, StudyData, of_scenarios
from wattsweep.analysis.report.wording import Quantity, listed, sentence, words
from wattsweep.analysis.sensitivity.view_rows import SAMPLES
from wattsweep.analysis.sql.quoting import sql_name
from wattsweep.analysis.sql.reader import Row
from wattsweep.models.presentation import CapacityMix

_MOST_ROWS, _MOST_IN_MENU, _MOST_CURVES, _MOST_KINDS = 24, 24, 6, 16
_NOISE = 1e-5
Mix = dict[str, float]


def capacity_charts(study: StudyData) -> Iterator[Chart]:
    for mix in study.declared.charts(CapacityMix):
        if study.has(mix.table, mix.by, mix.capacity):
            yield from _capacity(study, mix)
    for name, fields in study.layout.tables.items():
        keys = [column for column, field in fields.items() if field.type == "text"]
        is_hourly = time_column(fields) or {"hour", "step", "snapshot"} & fields.keys()
        if "year" in fields and not keys and not is_hourly:
            yield _by_year(study, name)
            break


def mix_of(study: StudyData, row: Row) -> tuple[Mix, Quantity | None]:
    """One scenario's capacities, and what they are measured in."""
    declared = study.declared.chart(CapacityMix)
    if not declared or not study.has(declared.table, declared.by, declared.capacity):
        return {}, None
    left_out = study.marks(declared.table, declared.leave_out) or "false"
    found = study.read(
        f"SELECT {sql_name(declared.by)} AS kind, sum({sql_name(declared.capacity)}) AS amount "
        f"FROM {study.one_year_of(declared.table)} "
        f"WHERE {of_scenarios([row])} AND NOT ({left_out}) GROUP BY ALL"
    )
    mix = {words(each["kind"] or "unnamed"): each["amount"] or 0.0 for each in found}
    return mix, study.column(declared.table, declared.capacity)


def in_words(mix: Mapping[str, float], quantity: Quantity | None) -> str:
    """The largest first, and without a solver's traces."""
    names = sorted(mix, key=lambda name: (-mix[name], name))
    built = [name for name in names if mix[name] > 1e-3 * mix[names[0]]]
    return listed([f"{quantity.amount(mix[name])} of {name}" for name in built]) if quantity else ""


def _capacity(study: StudyData, declared: CapacityMix) -> Iterator[Chart]:
    table, kind, capacity = declared.table, declared.by, declared.capacity
    rows, fields = study.featured(_MOST_ROWS), study.layout.tables[table]
    quantity = study.column(table, capacity)
    year = "year" * ("year" in fields)
    keys = ", ".join(map(sql_name, filter(None, ["scenario_id", year, kind])))
    left_out = study.marks(table, declared.leave_out)
    only_plant = left_out and f" AND NOT ({left_out})"
    sql = (
        f"SELECT {keys}, sum({sql_name(capacity)}) AS {sql_name(capacity)}\n"
        f"FROM {study.view(table)}\nWHERE {of_scenarios(rows)}{only_plant}\nGROUP BY ALL"
    )
    found = [row for row in study.read(sql) if (row[capacity] or 0) > 0]
    largest: Mix = defaultdict(float)
    for row in found:
        largest[row[kind]] = max(largest[row[kind]], row[capacity])
    ranked = sorted(largest, key=lambda name: -largest[name])
    ranked = [name for name in ranked if largest[name] > _NOISE * largest[ranked[0]]]
    names = {name: words(name or "unnamed") for name in ranked[:_MOST_KINDS]}
    names |= dict.fromkeys(ranked[_MOST_KINDS:], "all others")
    mixes: dict[tuple[str, int], Mix] = defaultdict(lambda: defaultdict(float))
    for row in found:
        if row[kind] in names:
            mixes[row["scenario_id"], row.get("year") or 0][names[row[kind]]] += row[capacity]
    if not mixes:
        return
    styles = technology_styles(list(names.values()))
    years = {
        row["scenario_id"]: sorted(y for id_, y in mixes if id_ == row["scenario_id"])
        for row in rows
    }
    final = [mixes[row["scenario_id"], max(years[row["scenario_id"]], default=0)] for row in rows]
    last_years = {each[-1] for each in years.values() if each}
    when = " in the last year" if any(last_years) else ""
    when = f" in {max(last_years)}" if when and len(last_years) == 1 else when
    when = " in the last stage" if study.has_stages else when

    mix_of = {row["scenario_id"]: mix for row, mix in zip(rows, final, strict=True)}
    axes = study.that_matter(rows, lambda row: [mix_of[row["scenario_id"]][n] for n in styles])
    unmoved = [each.label for each in study.axes if each not in axes]
    caption = study.which(rows)
    if unmoved and not caption:
        bars = {study.label(row, axes): row for row in rows}
        labels, drawn = list(bars), list(bars.values())
        caption = f" It does not depend on {listed(unmoved)}."
    else:
        labels, drawn = [study.label(row) for row in rows], rows
    amounts = {name: [mix_of[row["scenario_id"]][name] for row in drawn] for name in styles}
    built = {name: style for name, style in styles.items() if any(amounts[name])}
    layout = {"xaxis": axis(quantity), "yaxis": rows_axis(labels), "barmode": "stack"}
    layout |= {"height": rows_height(len(labels)), "showlegend": True}  # type: ignore[dict-item]
    # A description that says "That share of ..." makes sense only beside the other columns.
    about = re.sub(r"^(Capacity\.|That .*)$|\s*Null for .*", "", quantity.field.description)
    yield Chart(
        f"{declared.title}{when}",
        (about + caption).strip(),
        sql,
        [Figure(stacked_rows(labels, amounts, built), layout)],
        findings=list(_change_of_mix(study, rows, axes, final, quantity, declared.title + when))
        if declared is study.declared.chart(CapacityMix)
        else [],
    )
    if any(len(each) > 1 for each in years.values()):
        top = 1.05 * max(sum(mix.values()) for mix in mixes.values())
        figures = []
        for row in rows[:_MOST_IN_MENU]:
            own = {year: mixes[row["scenario_id"], year] for year in years[row["scenario_id"]]}
            figures.append(
                years_figure(own, styles, axis(quantity, range=[0, top]), study.label(row))
            )
        yield Chart(f"{declared.title.removesuffix(' mix')} by year", about, sql, figures)


def years_figure(
    mixes: Mapping[Any, Mix], styles: Mapping[str, tuple[str, str]], up: object, label: str
) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": text(name),
            "x": list(mixes),
            "y": rounded(mix[name] for mix in mixes.values()),
            "marker": marker(*style),
        }
        for name, style in styles.items()
    ]
    across = {"type": "category"} if len(mixes) <= 12 else {"tickformat": "d"}
    return Figure(traces, {"xaxis": across, "yaxis": up, "barmode": "stack", "height": 380}, label)


def _change_of_mix(
    study: StudyData,
    rows: Sequence[Row],
    axes: Sequence[Axis],
    mixes: Sequence[Mix],
    quantity: Quantity,
    title: str,
) -> Iterator[Finding]:
    """Between the ends of the first curve, or else between the main metric's extremes.

    `axes` are those on which the mix depends.
    """
    if len(rows) < 2 or not study.headline or study.kind in SAMPLES:
        return
    if study.along:
        others = [each for each in study.axes if each is not study.along]
        first, last = 0, len(next(iter(study.groups(others, rows).values()))) - 1
    else:
        heights = [row[study.main.name] or 0 for row in rows]
        first, last = heights.index(min(heights)), heights.index(max(heights))
    before, after = mixes[first], mixes[last]
    changes = {name: after[name] - before[name] for name in sorted({*before, *after})}
    enough = 0.03 * max(sum(before.values()), sum(after.values()))
    moved = sorted((n for n in changes if abs(changes[n]) > enough), key=lambda n: -abs(changes[n]))
    if not moved:
        return

    def size(value: float) -> float:
        return value if value > 1e-3 * enough else 0.0

    items = [
        f"{name} {'goes ' * (name == moved[0])}from {quantity.bare(size(before[name]))} to "
        f"{quantity.amount(size(after[name]))}"
        for name in moved[:3]
    ]
    between = f"From “{study.label(rows[first])}” to “{study.label(rows[last])}”"
    if along := study.along:
        start, stop = (along.spelled(rows[at][along.name]) for at in (first, last))
        curve = study.label(rows[first], [each for each in others if each in axes])
        between = f"From {along.label} {start} to {stop}{curve and f' ({curve})'}"
    yield Finding(
        f"The {title.lower()} changes most in {moved[0]}.", f"{between}, {listed(items)}."
    )


def _by_year(study: StudyData, table: str) -> Chart:
    rows, fields = study.featured(_MOST_CURVES), study.layout.tables[table]
    names = [name for name, field in fields.items() if field.type == "float"]
    names.sort(key=lambda name: name not in study.record.headline)
    sql = (
        f"SELECT {', '.join(map(sql_name, ['scenario_id', 'year', *names]))}\n"
        f"FROM {study.view(table)}\nWHERE {of_scenarios(rows)}\nORDER BY ALL"
    )
    found = defaultdict(list)
    for row in study.read(sql):
        found[row["scenario_id"]].append(row)
    figures = []
    for name in names:
        traces = [
            {
                "name": text(study.label(row)),
                "x": [each["year"] for each in found[row["scenario_id"]]],
                "y": rounded(each[name] for each in found[row["scenario_id"]]),
                "mode": "lines+markers" if len(found[row["scenario_id"]]) < 10 else "lines",
                "line": {"color": colour, "width": 2.2},
            }
            for row, colour in zip(rows, series_colours(len(rows)), strict=True)
        ]
        if any(len(trace["x"]) > 1 and any(trace["y"]) for trace in traces):
            quantity = study.column(table, name)
            layout = {"xaxis": {"tickformat": "d"}, "yaxis": axis(quantity), "height": 380}
            figures.append(Figure(traces, layout, sentence(quantity.label)))
    return Chart("Year by year", study.which(rows).strip(), sql, figures)
