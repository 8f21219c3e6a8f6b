"""Fills a template, and puts all that the page needs into its one file."""

import importlib.util
import json
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from wattsweep.analysis.report.chart import Chart

_HERE = Path(__file__).parent


def html_page(
    template: str, name: str, charts: Sequence[Chart], columns: list[dict[str, Any]], **values: Any
) -> str:
    """`columns` are those of the table of scenarios, and `values` go to the template."""
    figures = [[vars(figure) for figure in chart.figures] for chart in charts]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    plotly, look = shared_scripts()
    return environment.get_template(template).render(
        name=name,
        charts=list(zip(charts, _widths(charts), strict=True)),
        data=_script_json({"name": name, "charts": figures, "columns": columns}),
        plotly=_content(plotly),
        style=_content(_HERE / "page.css"),
        script=_content(look, _HERE / "page.js"),
        **values,
    )


def _widths(charts: Sequence[Chart]) -> list[bool]:
    """Narrow charts stand in pairs, and one left over is made wide."""
    widths = []
    for wide, run in groupby(chart.wide for chart in charts):
        count = len(list(run))
        widths += [wide] * (count - 1) + [wide or count % 2 == 1]
    return widths


def _script_json(data: Any) -> Markup:
    """With no `<`, no text can end the script element that holds it."""
    dumped = json.dumps(data, separators=(",", ":"), allow_nan=False, default=str)
    return Markup(dumped.replace("<", "\\u003c"))


def shared_scripts() -> tuple[Path, Path]:
    """Plotly, and our look for it. Importing its package would take longer than the report."""
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).with_name("package_data") / "plotly.min.js", _HERE / "look.js"


def _content(*files: Path) -> Markup:
    return Markup("\n".join(file.read_text(encoding="utf-8") for file in files))
