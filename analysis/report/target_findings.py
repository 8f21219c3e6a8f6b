"""What a reader could take wrongly from the cost of a target."""

from collections.abc import Iterator

from wattsweep.analysis.report.chart import Finding
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import listed
from wattsweep.models.presentation import CostOfTarget

_MOST_NAMED = 3
_FREE = 1e-4
"""A target's price below this share of the cost is a solver's noise."""
_MOVED = 0.1


def target_findings(study: StudyData) -> Iterator[Finding]:
    for declared in study.declared.charts(CostOfTarget) if study.kind == "grid" else ():
        yield from _moved_prices(study, declared)
        yield from _free_targets(study, declared)


def _free_targets(study: StudyData, declared: CostOfTarget) -> Iterator[Finding]:
    targets = study.setting(declared.target)
    free = [
        row
        for row in study.having(declared.price, declared.cost, declared.score)
        if 0 < (targets.get(row["scenario_id"]) or 0) <= row[declared.score]
        and abs(row[declared.price]) <= _FREE * abs(row[declared.cost])
    ]
    if not free:
        return
    score = study.metrics[declared.score]
    others = [each for each in study.axes if each.name != declared.target]
    groups = study.groups(others, free).values()
    highest = [max(rows, key=lambda row: targets[row["scenario_id"]]) for rows in groups]
    named = [
        f"up to {score.bare(targets[row['scenario_id']])}"
        + f" for {study.label(row, others)}" * bool(others)
        for row in highest[:_MOST_NAMED]
    ]
    more = f" That is so in {len(free):,} scenarios." * (len(highest) > _MOST_NAMED)
    yield Finding(
        f"The target adds no cost {listed(named, ', and ')}.",
        f"The cheapest supply meets it anyway: its {score.label} is "
        f"{score.span([row[score.name] for row in highest])}.{more}",
    )


def _moved_prices(study: StudyData, declared: CostOfTarget) -> Iterator[Finding]:
    """Among scenarios that differ in the buyer's own choices alone."""
    rows = study.having(declared.cost, declared.premium)
    given = [each for each in study.axes if each.name not in (declared.target, *declared.choices)]
    spans = []
    for group in study.groups(given, rows).values():
        market = {study.label(row): row[declared.cost] - row[declared.premium] for row in group}
        high, low = (pick(market, key=market.__getitem__) for pick in (max, min))
        if market[high] - market[low] > _MOVED * abs(market[high]):
            spans.append((market[high] - market[low], market[high], high, market[low], low))
    if not spans:
        return
    _, before, high, after, low = max(spans)
    cost, premium = study.metrics[declared.cost], study.metrics[declared.premium]
    yield Finding(
        f"The portfolio moves the grid's prices, which hides a part of its cost: "
        f"{premium.label} reaches {premium.amount(max(study.values(premium.name)))}.",
        f"Buying the whole load from the grid would cost {cost.amount(before)} at the prices of "
        f"“{high}”, and {cost.amount(after)} at those of “{low}”. {declared.how_to_hold}".strip(),
    )
