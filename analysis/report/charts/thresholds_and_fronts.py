"""The inputs under which a threshold is crossed, and the Pareto front of two metrics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    Table,
    Trace,
    axis,
    rounded,
    spread,
    text,
)
from wattsweep.analysis.report.colours import GREY, INK, SERIES
from wattsweep.analysis.report.discovery import (
    Crossings,
    Front,
    box_in_words,
    crossings,
    pareto_front,
)
from wattsweep.analysis.report.findings import telling_more
from wattsweep.analysis.report.study_data import Axis, StudyData
from wattsweep.analysis.report.wording import Quantity, percent, sentence
from wattsweep.analysis.sensitivity.view_rows import SAMPLES
from wattsweep.analysis.sql.reader import Row

_MOST_DOTS, _MOST_LISTED, _MOST_KEYS, _FEWEST_POINTS = 1500, 10, 8, 50


@dataclass(frozen=True)
class Questions:
    """What the reader asked of the main metric. A sample gets both answers unasked."""

    above: float | None = None
    below: float | None = None
    pareto: str | None = None


def discovery_charts(study: StudyData, asked: Questions) -> Iterator[Chart]:
    # Morris's points lie on a few levels and paths, so they say little of the space between.
    is_sample = study.kind in SAMPLES and study.kind != "morris" and study.varies(study.main.name)
    is_sample = is_sample and len(study.optimal) >= _FEWEST_POINTS
    if is_sample or (asked.above, asked.below) != (None, None):
        yield _threshold(study, crossings(study, None, asked.above, asked.below))
    if asked.pareto:
        yield _front(study, pareto_front(study, study.main.name, asked.pareto))
    elif is_sample:
        # A cost and the same cost per MWh are no trade-off.
        kind = study.main.unit.split("/")[0]
        others = [each for each in telling_more(study) if each.unit.split("/")[0] != kind]
        fronts = (pareto_front(study, study.main.name, each.name) for each in others)
        if found := next((each for each in fronts if len(each.best) > 2), None):
            yield _front(study, found)


def threshold_findings(study: StudyData, found: Crossings) -> list[Finding]:
    cases, points = sum(found.cases), len(found.rows)
    count = f"{sentence(found.event)} at {cases:,} of {points:,} points"
    lacking = f" {found.left_out:,} points with no value are left out." * bool(found.left_out)
    if not found.boxes:
        why = "No range of the inputs sets them apart by more than chance." * (0 < cases < points)
        return [Finding(f"{count}.", (why + lacking).strip())]
    return [
        Finding(
            f"{count}, chiefly where {box_in_words(study, box)}."
            if box is found.boxes[0]
            else f"That also happens where {box_in_words(study, box)}.",
            f"There it happens at {percent(box.density)} of {box.points:,} points, which are "
            f"{percent(box.coverage)} of all such cases." + lacking * (box is found.boxes[0]),
        )
        for box in found.boxes
    ]


def _threshold(study: StudyData, found: Crossings) -> Chart:
    findings = threshold_findings(study, found)
    if not found.boxes:
        return Chart("", "", "", [], findings=findings)
    figures, dots = [], spread(list(zip(found.rows, found.cases, strict=True)), _MOST_DOTS)
    for number, box in enumerate(found.boxes, start=1):
        limited = [study.swept[name] for name in dict.fromkeys(name for name, _ in box.limits)]
        across, up = [*limited, found.metric][:2]
        traces = [
            _dots([row for row, case in dots if case == crosses], across, up, name, colour)
            for crosses, name, colour in (
                (False, "Other points", GREY),
                (True, sentence(found.event), SERIES[1]),
            )
        ]
        frame: dict[str, Any] = {"type": "rect", "line": {"color": INK, "width": 1.5}}
        for letter, swept in (("x", across), ("y", up)):
            values = [row[swept.name] for row in found.rows]
            if isinstance(swept, Axis) and swept.is_numeric:
                frame[f"{letter}0"] = box.limits.get((swept.name, "low"), min(values))
                frame[f"{letter}1"] = box.limits.get((swept.name, "high"), max(values))
            else:
                frame |= {f"{letter}ref": "paper", f"{letter}0": 0, f"{letter}1": 1}
        layout = {"xaxis": axis(across), "yaxis": axis(up), "height": 400, "shapes": [frame]}
        figures.append(Figure(traces, layout, f"Box {number}" * (len(found.boxes) > 1)))
    return Chart(
        f"When {found.event}",
        "The frame is the box that PRIM found, seen along the inputs that it limits most. "
        "Set the threshold with --above or --below.",
        study.sql([*(each.name for each in study.axes), found.metric.name]),
        figures,
        findings=findings[:2],
    )


def _front(study: StudyData, found: Front) -> Chart:
    (first, second), best = found.metrics, found.best
    line = _dots(best, first, second, "On the front", SERIES[0]) | {
        "mode": "lines+markers",
        "line": {"shape": "hv", "width": 1, "color": SERIES[0]},
        "marker": {"size": 8, "color": SERIES[0]},
        "hovertext": [text(study.label(row, study.axes[:_MOST_KEYS])) for row in best],
        "hoverinfo": "text+x+y",
    }
    traces = [_dots(spread(found.rows, _MOST_DOTS), first, second, "Beaten on both", GREY), line]
    keys, listed = study.axes[:_MOST_KEYS], spread(best, _MOST_LISTED)
    table = Table(
        [each.title for each in (*keys, first, second)],
        [[each.bare(row[each.name]) for each in (*keys, first, second)] for row in listed],
        keys=0,
    )
    findings = []
    if best:
        ends = [
            f"{first.label} {first.amount(row[first.name])} with "
            f"{second.label} {second.amount(row[second.name])}"
            for row in (best[0], best[-1])
        ]
        detail = f"The front runs from {ends[0]}, to {ends[1]}."
        verb = "are" if len(best) > 1 else "is"
        findings.append(
            Finding(
                f"{len(best):,} of {len(found.rows):,} scenarios {verb} "
                f"on the Pareto front of {first.label} and {second.label}.",
                detail
                if ends[0] != ends[1]
                else f"There is no trade-off: {ends[0]} is best on both.",
            )
        )
    caption = (
        f"The aim is the {found.aims[0]} {first.label} and the {found.aims[1]} {second.label}. "
        "No scenario beats one on the front on both."
    )
    caption += f" The table has {len(listed)} of them." * (len(listed) < len(best))
    return Chart(
        f"{sentence(first.label)} against {second.label}: the Pareto front",
        caption,
        study.sql([each.name for each in (*study.axes, first, second)]),
        [Figure(traces, {"xaxis": axis(first), "yaxis": axis(second), "height": 400})],
        findings=findings,
        table=table,
    )


def _dots(rows: Sequence[Row], across: Quantity, up: Quantity, name: str, colour: str) -> Trace:
    def along(each: Quantity) -> list[Any]:
        if isinstance(each, Axis) and not each.is_numeric:
            return [text(each.spelled(row[each.name])) for row in rows]
        return rounded(row[each.name] for row in rows)

    marker = {"color": colour, "size": 5.5, "opacity": 0.65}
    return {
        "mode": "markers",
        "name": text(name),
        "x": along(across),
        "y": along(up),
        "marker": marker,
    }
