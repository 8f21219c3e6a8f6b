"""Hourly tables: a map of hour by day, and the hardest week."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from statistics import fmean
from typing import Any

from wattsweep.analysis.report.chart import Chart, Figure, Trace, axis, hatching, rounded, text
from wattsweep.analysis.report.charts.metrics import heat_map
from wattsweep.analysis.report.colours import INK, SERIES, technology_styles
from wattsweep.analysis.report.declaration import UNIT_COLUMNS, amounts, time_column
from wattsweep.analysis.report.study_data import StudyData, of_scenarios
from wattsweep.analysis.report.wording import Quantity, sentence, words
from wattsweep.analysis.sql.quoting import literal, sql_name
from wattsweep.analysis.sql.reader import Row
from wattsweep.models.presentation import CapacityMix, Dispatch, HourlyMap

_MOST_IN_MENU, _MOST_CELLS, _MOST_LINES, _MOST_STEPS = 10, 200_000, 4, 336
Days = dict[date, dict[int, float]]


def time_charts(study: StudyData) -> Iterator[Chart]:
    tables = study.layout.tables
    hourly = study.declared.chart(HourlyMap)
    stamp = time_column(tables[hourly.table]) if hourly else None
    drawable = hourly and stamp and study.has(hourly.table, hourly.column)
    charts = list(_calendar(study, hourly, stamp)) if hourly and stamp and drawable else []
    # A study's first scenario tends to be the one in which least happens.
    for chart in charts:
        count = len(chart.figures)
        yield replace(chart, opening=count // 4 if count > 4 else max(count - 1, 0))
    if not charts:
        counters = ((t, c) for t in tables for c in ("hour", "step", "snapshot") if c in tables[t])
        for table, counter in counters:
            if not UNIT_COLUMNS & tables[table].keys() and _numbers(study, table):
                yield _counted_hours(study, table, counter)
                break


def _calendar(study: StudyData, hourly: HourlyMap, stamp: str) -> Iterator[Chart]:
    table, shown = hourly.table, study.column(hourly.table, hourly.column)
    rows, time = study.featured(_MOST_IN_MENU), sql_name(stamp)
    sql = (
        f"SELECT scenario_id, {time}::DATE AS date, hour({time}) AS hour, "
        f"avg({sql_name(shown.name)}) AS mean\nFROM {study.one_year_of(table)}\n"
        f"WHERE {time} IS NOT NULL AND {of_scenarios(rows)}\nGROUP BY ALL ORDER BY ALL"
    )
    found: dict[str, Days] = defaultdict(lambda: defaultdict(dict))
    for row in study.read(sql):
        if row["mean"] is not None:
            found[row["scenario_id"]][row["date"]][row["hour"]] = row["mean"]
    rows = [row for row in rows if row["scenario_id"] in found]
    if not rows:
        return
    cells = max(sum(map(len, days.values())) for days in found.values())
    rows = rows[: max(_MOST_CELLS // cells, 1)]
    if all(len(days) > 2 and any(len(day) > 1 for day in days.values()) for days in found.values()):
        yield Chart(
            f"{sentence(shown.label)}, hour by hour",
            shown.field.description + study.which_year + study.which(rows),
            sql,
            [_map(found[row["scenario_id"]], shown, study.label(row)) for row in rows],
        )
    sign = 1 if hourly.hardest == "lowest" else -1
    starts = {row["scenario_id"]: _hardest_week(found[row["scenario_id"]], sign) for row in rows}
    caption = f"The seven days with the {hourly.hardest} {shown.label}."
    caption = caption if max(map(len, found.values())) > 7 else "All of the period."
    yield _week(study, table, stamp, rows, starts, caption + study.which_year + study.which(rows))


def _map(days: Days, shown: Quantity, label: str) -> Figure:
    hours = sorted({hour for day in days.values() for hour in day})
    z = [rounded((day.get(hour) for day in days.values()), 3) for hour in hours]
    if shown.is_share:
        z = [[value and round(value, 3) for value in row] for row in z]
    trace = heat_map([day.isoformat() for day in days], hours, z, shown)
    values = sorted(value for row in z for value in row if value is not None)
    if shown.is_share and values[0] >= 0 and values[-1] <= 1:
        trace |= {"zmin": 0, "zmax": 1}
    elif values:  # a few spikes would leave all else one colour
        trace |= {"zmin": values[len(values) // 50], "zmax": values[-1 - len(values) // 50]}
    up = {"title": {"text": "Hour of the day"}, "dtick": 6, "showgrid": False, "zeroline": False}
    return Figure([trace], {"xaxis": {"showgrid": False}, "yaxis": up, "height": 300}, label)


def _hardest_week(days: Days, sign: int) -> date:
    dates, means = list(days), [round(fmean(day.values()), 4) for day in days.values()]
    starts = range(max(len(dates) - 6, 1))
    return dates[min(starts, key=lambda at: sign * sum(means[at : at + 7]))]


def _week(
    study: StudyData,
    table: str,
    stamp: str,
    rows: Sequence[Row],
    starts: Mapping[str, date],
    caption: str,
) -> Chart:
    time, fields = sql_name(stamp), study.layout.tables[table]
    dispatch = study.declared.chart(Dispatch)
    if dispatch and not study.has(dispatch.table, stamp, dispatch.by, dispatch.output):
        dispatch = None
    if dispatch:
        quantity = study.column(dispatch.table, dispatch.output)
        lines = [dispatch.demand] if dispatch.demand in fields else []
        trade = {
            name: (label, sign)
            for labels, sign in ((dispatch.supplies, ""), (dispatch.uses, "-"))
            for name, label in labels.items()
            if name in fields
        }
    else:
        alike = _alike(study, table)
        quantity, lines, trade = alike[0], [each.name for each in alike], {}
    own = {name: (study.column(table, name).label, "") for name in lines} | trade
    mean = "sum" if quantity.field.unit.startswith(("MW", "kW")) else "avg"
    selects = [
        f"SELECT scenario_id, {time} AS stamp, {literal(label)} AS series, "
        f"{sign}{mean}({sql_name(name)}) AS amount\n"
        f"FROM {study.one_year_of(table)} {_in_week(time)}"
        for name, (label, sign) in own.items()
    ]
    if dispatch:
        selects.append(_dispatch_sql(study, dispatch, time))
    weeks = ",\n  ".join(
        f"({literal(id_)}, DATE '{start}', DATE '{start + timedelta(days=7)}')"
        for id_, start in starts.items()
    )
    sql = f"WITH weeks(scenario_id, since, until) AS (VALUES\n  {weeks})\n" + (
        "\nUNION ALL\n".join(selects) + "\nORDER BY ALL"
    )
    found: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for row in study.read(sql):
        found[row["scenario_id"]][row["series"]][str(row["stamp"])[:16]] = row["amount"] or 0.0
    drawn_as_lines = [own[name][0] for name in lines]
    unit = {"title": {"text": text(quantity.field.unit)}} if len(own) > 1 or dispatch else None
    layout = {"yaxis": unit or axis(quantity), "height": 380, "hovermode": "x unified"}
    figures = [
        Figure(_stack(found[row["scenario_id"]], drawn_as_lines), layout, study.label(row))
        for row in rows
    ]
    if dispatch:
        return Chart(
            "A week of dispatch", f"{caption} Below zero: charging and sales.", sql, figures
        )
    return Chart("A week in detail", caption, sql, figures)


def _in_week(time: str) -> str:
    return f"JOIN weeks USING (scenario_id)\nWHERE {time} >= since AND {time} < until GROUP BY ALL"


def _dispatch_sql(study: StudyData, dispatch: Dispatch, time: str) -> str:
    """By carrier where there are carriers, so that names and colours are those of the mix."""
    net, source, name = (
        sql_name(dispatch.output),
        study.one_year_of(dispatch.table),
        sql_name(dispatch.by),
    )
    if dispatch.charge and study.has(dispatch.table, dispatch.charge):
        net += f" - coalesce({sql_name(dispatch.charge)}, 0)"
    if left_out := study.marks(dispatch.table, dispatch.leave_out):
        net = f"if({left_out}, 0, {net})"
    mix = study.declared.chart(CapacityMix)
    if mix and study.has(dispatch.table, mix.by):
        name = f"coalesce({sql_name(mix.by)}, {name})" if mix.by != dispatch.by else name
    elif mix and study.has(mix.table, dispatch.by, mix.by):
        source += (
            f"\nLEFT JOIN (SELECT scenario_id, {name}, min({sql_name(mix.by)}) AS kind_of_unit "
            f"FROM {study.view(mix.table)} GROUP BY ALL)\n  USING (scenario_id, {name})"
        )
        name = f"coalesce(kind_of_unit, {name})"
    return (
        f"SELECT scenario_id, {time} AS stamp, {name} AS series, sum({net}) AS amount\n"
        f"FROM {source} {_in_week(time)}"
    )


def _stack(series: Mapping[str, Mapping[str, float]], lines: Sequence[str]) -> list[Trace]:
    x = sorted({at for values in series.values() for at in values})
    heights = {name: [values.get(at, 0.0) for at in x] for name, values in series.items()}
    noise = 1e-4 * max((abs(value) for each in heights.values() for value in each), default=0)
    areas = {words(str(name)): each for name, each in heights.items() if name not in lines}
    traces = []
    for name, (colour, pattern) in technology_styles(list(areas)).items():
        halves = {
            "above": [max(v, 0.0) for v in areas[name]],
            "below": [min(v, 0.0) for v in areas[name]],
        }
        halves = {side: y for side, y in halves.items() if max(map(abs, y)) > noise}
        traces += [
            {
                "x": x,
                "y": rounded((value if abs(value) > noise else 0 for value in y), 4),
                "name": text(name),
                "legendgroup": text(name),
                "showlegend": side == next(iter(halves)),
                "stackgroup": side,
                "mode": "none",
                "fillcolor": colour,
                **({"fillpattern": hatching(colour, pattern)} if pattern else {}),
            }
            for side, y in halves.items()
        ]
    return traces + _lines(x, {name: heights[name] for name in lines if name in heights})


def _counted_hours(study: StudyData, table: str, counter: str) -> Chart:
    """A table whose hours have numbers and no dates, such as those of typical days."""
    rows, fields = study.featured(_MOST_IN_MENU), study.layout.tables[table]
    alike = _alike(study, table)
    texts = [name for name, field in fields.items() if field.type == "text"]
    keys = ", ".join(map(sql_name, [*texts, counter]))
    sql = (
        f"SELECT scenario_id, {keys}, {', '.join(sql_name(each.name) for each in alike)}\n"
        f"FROM {study.one_year_of(table)}\nWHERE {of_scenarios(rows)}\nORDER BY ALL"
    )
    found = defaultdict(list)
    for row in study.read(sql):
        found[row["scenario_id"]].append(row)
    figures = []
    for row in rows:
        if not (hours := found[row["scenario_id"]][:_MOST_STEPS]):
            continue
        across: dict[str, Any] = axis(study.column(table, counter))
        x = [each[counter] for each in hours]
        if texts:
            days = [", ".join(words(str(each[name])) for name in texts) for each in hours]
            firsts = {text(day): days.index(day) for day in days}
            x = list(range(len(hours)))
            across = {"tickvals": list(firsts.values()), "ticktext": list(firsts)}
        lines = {each.label: [hour[each.name] for hour in hours] for each in alike}
        up = axis(alike[0]) if len(alike) == 1 else {"title": {"text": text(alike[0].field.unit)}}
        layout = {"xaxis": across, "yaxis": up, "height": 360, "hovermode": "x unified"}
        figures.append(Figure(_lines(x, lines), layout, study.label(row)))
    caption = "In the last year." * (counter == "hour" and "year" in fields) + study.which(rows)
    if any(len(hours) > _MOST_STEPS for hours in found.values()):
        caption += f" The first {_MOST_STEPS} rows."
    return Chart("Hour by hour", caption.strip(), sql, figures)


def _lines(x: Sequence[Any], series: Mapping[str, Sequence[Any]]) -> list[Trace]:
    """A line that would hide an earlier one is dotted."""
    before = [list(series.values())[:count] for count in range(len(series))]
    return [
        {
            "x": x,
            "y": rounded(y, 4),
            "name": text(name),
            "mode": "lines",
            "line": {"color": colour, "width": 1.8, "dash": "dot" if y in earlier else "solid"},
        }
        for (name, y), colour, earlier in zip(series.items(), (INK, *SERIES), before, strict=False)
    ]


def _numbers(study: StudyData, table: str) -> list[Quantity]:
    return [study.column(table, name) for name in amounts(study.layout.tables[table])]


def _alike(study: StudyData, table: str) -> list[Quantity]:
    """The table's first columns, as far as they share a unit and so an axis."""
    first, *rest = _numbers(study, table)
    alike = [first]
    for each in rest[: _MOST_LINES - 1]:
        if each.field.unit != first.field.unit:
            break
        alike.append(each)
    return alike
