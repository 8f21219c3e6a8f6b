"""A plan in stages: what is held in each, and what must be signed for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from wattsweep.analysis.report.chart import Chart, Finding, Table, axis
from wattsweep.analysis.report.charts.capacity import Mix, in_words, years_figure
from wattsweep.analysis.report.colours import technology_styles
from wattsweep.analysis.report.study_data import StudyData, of_scenarios
from wattsweep.analysis.report.wording import Quantity, sentence, words
from wattsweep.analysis.sql.quoting import sql_name
from wattsweep.analysis.sql.reader import Row
from wattsweep.models.presentation import BuildOut, Futures

_MOST_IN_MENU, _MOST_STAGES_TOLD = 12, 6
_NOISE = 1e-4


@dataclass(frozen=True)
class Stage:
    years: str
    held: Mix
    added: Mix


Stages = Mapping[int, Stage]


def build_out_charts(study: StudyData) -> Iterator[Chart]:
    for declared in study.declared.charts(BuildOut):
        planned = {row["scenario_id"] for row in study.having(declared.present_value)}
        if rows := [row for row in study.featured(_MOST_IN_MENU) if row["scenario_id"] in planned]:
            yield _build_out(study, declared, rows)


def _build_out(study: StudyData, declared: BuildOut, rows: list[Row]) -> Chart:
    keys = ", ".join(map(sql_name, (declared.stage, declared.last_year, declared.by)))
    sums = ", ".join(f"sum({n}) AS {n}" for n in map(sql_name, (declared.capacity, declared.added)))
    sql = (
        f"SELECT scenario_id, {keys}, {sums}\nFROM {study.view(declared.table)}\n"
        f"WHERE {of_scenarios(rows)}\nGROUP BY ALL ORDER BY ALL"
    )
    plans = _plans(study.read(sql), declared)
    stages = [stage for plan in plans.values() for stage in plan.values()]
    styles = technology_styles([name for stage in stages for name in stage.held])
    capacity = study.column(declared.table, declared.capacity)
    up = axis(
        capacity, range=[0, 1.05 * max((sum(s.held.values()) for s in stages), default=0) or 1]
    )
    figures = [
        years_figure(
            {s.years: s.held for s in plans[row["scenario_id"]].values()},
            styles,
            up,
            study.label(row),
        )
        for row in rows
    ]
    value = study.metrics[declared.present_value]
    told = min(rows, key=lambda row: row[value.name])
    which = f"cheapest plan ({study.label(told)})" if len(rows) > 1 else "plan"
    plan = plans[told["scenario_id"]]
    return Chart(
        "The build-out",
        "What is under contract in each stage. The table has what is added"
        + (f", for “{study.label(told)}”." if len(rows) > 1 else ".")
        + study.which(rows),
        sql,
        figures,
        findings=[
            Finding(
                f"The {which} has a present value of {value.amount(told[value.name])}.",
                _what_to_sign(plan, capacity),
            )
        ],
        opening=rows.index(told),
        table=_table(plan, capacity, _by_stage(study, declared, told)),
    )


def _plans(rows: list[Row], declared: BuildOut) -> dict[str, dict[int, Stage]]:
    largest: dict[str, float] = defaultdict(float)
    for row in rows:
        largest[row["scenario_id"]] = max(largest[row["scenario_id"]], row[declared.capacity] or 0)
    plans: dict[str, dict[int, Stage]] = defaultdict(dict)
    for row in rows:
        first, last = row[declared.stage], row[declared.last_year]
        years = f"{first} to {last}" if last not in (None, first) else str(first)
        empty = Stage(years, defaultdict(float), defaultdict(float))
        stage = plans[row["scenario_id"]].setdefault(first, empty)
        for mix, column in ((stage.held, declared.capacity), (stage.added, declared.added)):
            if (row[column] or 0) > _NOISE * largest[row["scenario_id"]]:
                mix[words(row[declared.by] or "unnamed")] += row[column]
    return plans


def _what_to_sign(plan: Stages, capacity: Quantity) -> str:
    told = [
        f"For {year} it adds {in_words(stage.added, capacity) or 'nothing'}."
        for year, stage in plan.items()
    ]
    rest = len(told) - _MOST_STAGES_TOLD
    return " ".join(told[:_MOST_STAGES_TOLD] + [f"The build-out has {rest} more."] * (rest > 0))


def _by_stage(study: StudyData, declared: BuildOut, row: Row) -> dict[str, dict[int, str]]:
    """By heading, each stage's target, its lowest score, and its mean bill."""
    futures = study.declared.chart(Futures)
    if not futures or not futures.bill or not futures.details:
        return {}
    names = futures.target, futures.score, futures.bill
    if not study.has(futures.details, declared.stage, futures.chance, *names):
        return {}
    target, score, bill = map(sql_name, names)
    found = study.read(
        f"SELECT {sql_name(declared.stage)} AS stage, max({target}) AS {target}, "
        f"min({score}) AS {score}, sum({sql_name(futures.chance)} * {bill}) AS {bill} "
        f"FROM {study.view(futures.details)} WHERE {of_scenarios([row])} GROUP BY ALL"
    )
    columns = [study.column(futures.details, name) for name in names]
    heads = columns[0].title, f"Lowest {columns[1].label}", columns[2].title
    return {
        head: {r["stage"]: each.bare(r[each.name]) for r in found if r[each.name] is not None}
        for head, each in zip(heads, columns, strict=True)
    }


def _table(plan: Stages, capacity: Quantity, more: Mapping[str, Mapping[int, str]]) -> Table:
    names = list(technology_styles([name for stage in plan.values() for name in stage.added]))
    return Table(
        ["Stage", *(f"{sentence(name)} added ({capacity.unit})" for name in names), *more],
        [
            [
                stage.years,
                *(capacity.bare(stage.added.get(name, 0.0)) for name in names),
                *(column.get(year, "") for column in more.values()),
            ]
            for year, stage in plan.items()
        ],
    )
