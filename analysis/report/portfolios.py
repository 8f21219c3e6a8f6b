"""Portfolios, each with what comes of it in several futures or under other conditions.

Nobody chooses the weather. So scenarios that differ only in the conditions of a replay are one
portfolio, and so are the futures of one scenario.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wattsweep.analysis.report.study_data import Axis, StudyData
from wattsweep.analysis.sensitivity.point_groups import as_text
from wattsweep.analysis.sql.quoting import sql_name
from wattsweep.analysis.sql.reader import Row
from wattsweep.models.presentation import Futures, Replay

_MISS = 5e-5
"""A score that is short of its target by less than this has met it."""


@dataclass(frozen=True)
class Outcome:
    name: str
    chance: float
    score: float | None
    cost: float | None
    is_met: bool
    bill: float | None = None
    baseline_cost: float | None = None


@dataclass(frozen=True)
class Portfolio:
    label: str
    row: Row
    """Its scenario, or the first of them."""
    outcomes: Sequence[Outcome]
    target: float | None
    """None unless it has one target, which is measured by the score."""
    is_replayed: bool

    @property
    def missed(self) -> list[Outcome]:
        return [each for each in self.outcomes if not each.is_met]

    @property
    def lowest(self) -> Outcome:
        return min(self.missed or self.outcomes, key=lambda each: each.score or 0)

    def mean(self, amount: str) -> float:
        return sum(each.chance * (getattr(each, amount) or 0) for each in self.outcomes)


def futures_sql(study: StudyData, declared: Futures) -> str:
    names = (declared.future, declared.chance, declared.met, declared.score, declared.cost)
    columns = [name for name in (*names, declared.bill, declared.baseline_cost) if name]
    return study.rows_sql(declared.table, columns)


def sized_for_futures(study: StudyData, declared: Futures) -> list[Portfolio]:
    """Those with several futures that are not replayed."""
    outcomes, replayed = _futures(study, declared), _replayed_ids(study)
    targets = _targets(study, declared) if outcomes else {}
    rows = {row["scenario_id"]: row for row in study.optimal}
    return [
        _with_target(Portfolio(study.label(row), row, outcomes[id_], targets.get(id_), False))
        for id_, row in rows.items()
        if len(outcomes.get(id_, ())) > 1 and id_ not in replayed
    ]


def replayed_portfolios(study: StudyData, declared: Replay) -> tuple[list[Portfolio], list[Axis]]:
    """And the swept keys that are only conditions."""
    groups = _replays_by_portfolio(study, declared)
    if not groups:
        return [], []
    conditions = [
        each
        for each in study.axes
        if each.name.split(".")[0] == declared.conditions
        or any(len({row[each.name] for row in rows}) > 1 for rows in groups)
    ]
    choices = [each for each in study.axes if each not in conditions]
    targets, futures = study.setting(declared.target), study.declared.chart(Futures)
    of_futures = _futures(study, futures) if futures else {}
    if futures and of_futures:
        targets |= dict.fromkeys(of_futures) | _targets(study, futures)
    portfolios = []
    for rows in groups:
        outcomes, target = [], targets.get(rows[0]["scenario_id"])
        for row in rows:
            name, score = _condition(study, declared, row, conditions), row[declared.score]
            is_met = target is None or score > target - _MISS
            alone = Outcome("", 1, score, row.get(declared.cost or ""), is_met)
            for each in of_futures.get(row["scenario_id"], [alone]):
                named = ", ".join(filter(None, [name, each.name])) or "the replay"
                outcomes.append(replace(each, name=named, chance=each.chance / len(rows)))
        label = study.label(rows[0], choices) or "the portfolio"
        portfolios.append(_with_target(Portfolio(label, rows[0], outcomes, target, True)))
    return portfolios, conditions


def _condition(study: StudyData, declared: Replay, row: Row, axes: Sequence[Axis]) -> str:
    return ", ".join(
        each.naming(row[each.name]).removeprefix(f"{declared.conditions} ") for each in axes
    )


def _condition_columns(study: StudyData, declared: Replay) -> list[str]:
    return [name for name in study.columns if name.split(".")[0] == declared.conditions]


def _replays_by_portfolio(study: StudyData, declared: Replay) -> list[list[Row]]:
    replayed = _replayed_ids(study)
    rows = [row for row in study.having(declared.score) if row["scenario_id"] in replayed]
    if not rows:
        return []
    results = {"study", "scenario_id", "status", *study.metrics}
    own = [n for n in study.columns if n not in {*results, *_condition_columns(study, declared)}]
    settings = {row["scenario_id"]: row for row in study.read(study.sql(["scenario_id", *own]))}
    groups: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        key = as_text([settings[row["scenario_id"]][name] for name in own])
        groups[key].setdefault(row["scenario_id"], row)
    return [list(each.values()) for each in groups.values()]


def _replayed_ids(study: StudyData) -> set[str]:
    names = [n for each in study.declared.charts(Replay) for n in _condition_columns(study, each)]
    if not names:
        return set()
    is_set = " OR ".join(f"{sql_name(name)} IS NOT NULL" for name in names)
    return {
        row["scenario_id"] for row in study.read(f"{study.sql(['scenario_id'])} AND ({is_set})")
    }


def _futures(study: StudyData, declared: Futures) -> dict[str, list[Outcome]]:
    found = defaultdict(list)
    for row in study.read(futures_sql(study, declared)):
        amounts = (row.get(name or "") for name in (declared.bill, declared.baseline_cost))
        name, is_met = str(row[declared.future] or ""), row[declared.met] is not False
        figures = row[declared.chance], row[declared.score], row[declared.cost]
        found[row["scenario_id"]].append(Outcome(name, *figures, is_met, *amounts))
    return dict(found)


def _targets(study: StudyData, declared: Futures) -> dict[str, float]:
    """Of the scenarios whose parties and stages all have the same."""
    if not declared.details or not study.has(declared.details, declared.target):
        return {}
    target = sql_name(declared.target)
    rows = study.read(
        f"SELECT scenario_id, min({target}) AS target FROM "
        f"({study.rows_sql(declared.details, [declared.target])}) "
        f"GROUP BY ALL HAVING min({target}) = max({target})"
    )
    return {row["scenario_id"]: row["target"] for row in rows}


def _with_target(portfolio: Portfolio) -> Portfolio:
    """A target that is met at a lower score is one of another measure."""
    target = portfolio.target or 0
    is_other = any(o.is_met and (o.score or 0) < target - 20 * _MISS for o in portfolio.outcomes)
    return replace(portfolio, target=None) if is_other else portfolio
