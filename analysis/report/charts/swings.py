"""How far each swept key of a grid moves the main metric."""

from collections.abc import Iterator

from wattsweep.analysis.report.chart import (
    Chart,
    Figure,
    Finding,
    axis,
    rounded,
    rows_axis,
    rows_height,
    text,
)
from wattsweep.analysis.report.colours import GREY, SERIES
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.report.wording import sentence
from wattsweep.analysis.sensitivity.point_groups import as_text
from wattsweep.analysis.sql.reader import Row
from wattsweep.analysis.sql.sensitivity import indices_of, notes_of

_CAPTION = (
    "The lowest and the highest mean at one value of each parameter, over all else that is swept."
)


def swing_charts(study: StudyData) -> Iterator[Chart]:
    if study.kind != "grid" or not (study.record.swept and study.headline):
        return
    rows = study.paths.within(indices_of(study.store, study.record, study.main.name, None))
    found: dict[str, dict[str, Row]] = {}
    for row in rows:
        if row["value"] is not None and row["parameter"] in study.swept:
            found.setdefault(row["parameter"], {})[row["measure"]] = row
    found = {name: each for name, each in found.items() if "lowest" in each}
    ends = {end: [each[end] for each in found.values()] for end in ("lowest", "highest")}
    places = list(range(len(found)))
    spans = {
        "type": "bar",
        "orientation": "h",
        "base": rounded(row["value"] for row in ends["lowest"]),
        "x": rounded(each["highest"]["value"] - each["lowest"]["value"] for each in found.values()),
        "y": places,
        "width": 0.12,
        "marker": {"color": GREY},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    dots = [
        {
            "mode": "markers+text",
            "name": f"{sentence(end)} mean",
            "x": rounded(row["value"] for row in ends[end]),
            "y": places,
            "text": [text(_spelled(study, row)) for row in ends[end]],
            "textposition": side,
            "cliponaxis": False,
            "marker": {"color": colour, "size": 12},
            "hoverinfo": "x+text",
        }
        for end, side, colour in zip(ends, ("top center", "bottom center"), SERIES, strict=False)
    ]
    layout = {
        "xaxis": axis(study.main),
        "yaxis": rows_axis([sentence(study.swept[name].label) for name in found]),
        "height": rows_height(len(found), 64),
        "margin": {"r": 70},
    }
    notes = [Finding("Read with care.", note, True) for note in notes_of(rows)[:3]]
    figures = [Figure([spans, *dots], layout)] if found else []
    yield Chart("What drives the result", _CAPTION, "", figures, True, notes)


def _spelled(study: StudyData, row: Row) -> str:
    swept, value = study.swept[row["parameter"]], row["parameter_value"]
    return next((swept.spelled(each) for each in swept.values if as_text(each) == value), value)
