"""A comparison as one HTML page."""

from collections.abc import Iterator

from wattsweep.analysis.comparison.pairs import Change, Compared
from wattsweep.analysis.report.caveats import caveats
from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    axis,
    grouped_rows,
    rows_axis,
    rows_height,
    spread,
)
from wattsweep.analysis.report.colours import GREY, SERIES
from wattsweep.analysis.report.html_page import html_page
from wattsweep.analysis.report.listings import table_column
from wattsweep.analysis.report.wording import (
    NBSP,
    Quantity,
    counted,
    listed,
    number,
    percent,
    sentence,
)
from wattsweep.analysis.store.currency import currency_of

_MOST_BARS, _MOST_ROWS, _MOST_TOLD, _MOST_CHARTS = 20, 5000, 4, 5


def render(compared: Compared) -> str:
    a, b = compared.a, compared.b
    moved = [each for each in compared.changes if not each.is_noise]
    warnings = [Finding(note, "", True) for note in compared.notes]
    warnings += [
        Finding(f"{name}: {each.lead}", each.detail, True)
        for name, side in (("A", a), ("B", b))
        for each in caveats(side.study) * side.is_current
    ]
    pairs = compared.pairs[:_MOST_ROWS]
    columns = [
        table_column(key.name, [compared.key_value(p, key) for p in pairs], key, True, True)
        for key in compared.keys
    ]
    for at, change in enumerate(moved or compared.changes[:2]):
        known = [pair.values(change.metric.name) for pair in pairs]
        for part, values in (
            ("A", [each and each[0] for each in known]),
            ("B", [each and each[1] for each in known]),
            ("change", [each and each[1] - each[0] for each in known]),
        ):
            name = f"{change.metric.name}.{part}"
            columns.append(table_column(name, list(values), change.metric, at < 2, False))
    for name, ids in (("A", [p.a for p in pairs]), ("B", [p.b for p in pairs])):
        ids_of_side = [row["scenario_id"] for row in ids]
        columns.append(table_column(f"scenario_id.{name}", ids_of_side, None, not columns, False))
    currencies = dict.fromkeys(currency_of(side.study.record) or "" for side in (a, b))
    return html_page(
        "comparison.html",
        f"{a.label} and {b.label}",
        list(_charts(compared, moved)),
        columns,
        compared=compared,
        pairs=counted(len(compared.pairs), "pair"),
        caveats=warnings,
        findings=list(findings(compared)),
        settings=[[s.parameter, s.a, s.b, s.unit] for s in compared.settings],
        inputs=[[each.a or "", each.b or "", each.change] for each in compared.inputs],
        metrics=[[each.metric.title, *figures(each)] for each in moved],
        unchanged=[each.metric.label for each in compared.changes if each.is_noise],
        table={"note": f"The first {_MOST_ROWS:,} pairs." * (pairs != compared.pairs), "sql": ""},
        currency=listed(list(filter(None, currencies))),
    )


def findings(compared: Compared) -> Iterator[Finding]:
    causes = [f"{s.parameter} ({s.a} in A, {s.b} in B)" for s in compared.settings[:4]]
    causes += [f"the file {each.b or each.a}" for each in compared.inputs[:3]]
    count = len(compared.settings) + len(compared.inputs)
    causes += [f"{count - len(causes)} more"] * (count > len(causes))
    yield Finding(
        f"B differs from A in {listed(causes)}." if causes else "No parameter or input differs.",
        "The changes are their joint effect." * (count > 1),
    )
    moved = [each for each in compared.changes if not each.is_noise]
    if not moved:
        yield Finding("No metric changes." if compared.changes else "No metric can be compared.")
    for each in moved[:_MOST_TOLD]:
        metric, relative = each.metric, figures(each)[3]
        digits = metric.digits_for([each.a, each.b])
        a, b = (metric.amount(value, digits) for value in (each.a, each.b))
        steps = {
            compared.label(pair): each.without_noise(values[1] - values[0])
            for pair in compared.pairs
            if (values := pair.values(metric.name))
        }
        detail = ""
        if len(steps) > 1 and signed(metric, min(steps.values())) != signed(
            metric, max(steps.values())
        ):
            low, high = (pick(steps, key=steps.__getitem__) for pick in (min, max))
            detail = f"The change runs from {signed(metric, steps[low], True)} to "
            detail += signed(metric, steps[high], True)
            detail += f", for “{low}” and “{high}”." if len(compared.keys) < 4 else "."
        mean = "On average, " if each.pairs != 1 else ""
        lead = f"{mean}{metric.label} goes from {a} to {b}{relative and f' ({relative})'}."
        yield Finding(sentence(lead), detail)


def figures(change: Change) -> list[str]:
    """A, B, the change, the same in per cent, and the range of the pairs' changes."""
    metric, relative = change.metric, None if change.metric.is_share else change.relative
    ends = [end for end in (change.least, change.most) if end is not None]
    spelled = [signed(metric, change.without_noise(end)) for end in ends]
    return [
        metric.bare(change.a, 4),
        metric.bare(change.b, 4),
        signed(metric, change.without_noise(change.change)),
        "" if relative is None else "+" * (relative > 0) + percent(relative),
        " to ".join(spelled) if len(set(spelled)) > 1 else "",
    ]


def signed(metric: Quantity, step: float, with_unit: bool = False) -> str:
    step = round(step, 9)
    if metric.is_share:
        return "+" * (step > 0) + f"{number(round(100 * step, 3))}{NBSP}points"
    return "+" * (step > 0) + (metric.amount if with_unit else metric.bare)(step)


def _charts(compared: Compared, moved: list[Change]) -> Iterator[Chart]:
    for change in moved[:_MOST_CHARTS]:
        metric = change.metric
        every = [(compared.label(p), v) for p in compared.pairs if (v := p.values(metric.name))]
        if len(every) < 2:
            every = [("mean" * (not every), (change.a, change.b))]
        shown = spread(every, _MOST_BARS)
        series = {
            f"{name}: {side.label}": [values[at] for _, values in shown]
            for at, (name, side) in enumerate((("A", compared.a), ("B", compared.b)))
        }
        layout = {
            "xaxis": axis(metric),
            "yaxis": rows_axis([label for label, _ in shown]),
            "height": rows_height(len(shown), 38),
            "margin": {"r": 70},
        }
        thinned = f" {len(shown)} of {len(every):,} pairs." * (len(shown) < len(every))
        figure = Figure(grouped_rows(series, (GREY, SERIES[0]), metric), layout)
        caption = metric.field.description + thinned
        yield Chart(sentence(metric.label), caption, "", [figure], wide=change is moved[0])
