"""From a sample's emulator: each input's effect, and the strongest interaction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from wattsweep.analysis.report.chart import Chart, Figure, Finding, Trace, axis, rounded, text
from wattsweep.analysis.report.charts.metrics import heat_map
from wattsweep.analysis.report.study_data import Axis, StudyData
from wattsweep.analysis.report.wording import percent, sentence, subset_in_words
from wattsweep.analysis.sensitivity.point_groups import as_text, short_key
from wattsweep.analysis.sensitivity.view_rows import emulator_of
from wattsweep.analysis.sql.sensitivity import subsets_of

if TYPE_CHECKING:
    from wattsweep.analysis.sensitivity.emulator.fit import Fit
    from wattsweep.analysis.sensitivity.emulator.inputs import Input

_SLIGHT = 0.01
"""Of the variance."""


class Effects:
    """Of the main metric, in each subset whose emulator fits well."""

    def __init__(self, study: StudyData, most_subsets: int) -> None:
        from wattsweep.analysis.sensitivity.emulator.effects import main_effects

        self._study, self._fits = study, {}
        found = subsets_of(study.store, study.record, study.main.name)
        for subset, members in found if len(found) <= most_subsets else ():
            fit = emulator_of(study.record, members, study.main.name).fit
            if fit and fit.is_good:
                self._fits[subset] = fit
        self._means = {subset: main_effects(fit) for subset, fit in self._fits.items()}
        self._subsets = [subset for subset, _ in found]

    def curves(self, swept: Axis, colours: Sequence[str]) -> list[Trace]:
        """`colours` are those of the subsets' solved points."""
        traces = []
        for subset, fit in self._fits.items():
            at = [short_key(each.key) for each in fit.inputs].index(swept.name)
            places, x = _drawn(fit.inputs[at], swept)
            colour = colours[self._subsets.index(subset) % len(colours)]
            traces.append(
                {
                    "mode": "lines" if swept.is_numeric else "markers",
                    "name": text(f"Emulated mean {subset_in_words(subset)}".strip()),
                    "x": x,
                    "y": rounded(self._means[subset][at][places].tolist()),
                    "line": {"color": colour, "width": 2.5},
                    "marker": {
                        "symbol": "line-ew",
                        "size": 30,
                        "line": {"color": colour, "width": 3},
                    },
                    "showlegend": False,
                }
            )
        return traces

    def interaction(self) -> Iterator[Chart]:
        study = self._study
        found = [each for item in self._fits.items() if (each := self._interaction(*item))]
        if found:
            caption = (
                f"Emulated, not solved: the mean {study.main.label} over the other inputs, for the "
                "two whose joint effect differs most from the sum of their own. Parallel contours "
                "mean that they hardly interact. A blank is where most points have no value."
            )
            sql = study.sql([*(each.name for each in study.axes), study.main.name])
            figures, findings = map(list, zip(*found, strict=True))
            yield Chart("The strongest interaction", caption, sql, figures, True, findings[:1])

    def _interaction(self, subset: str, fit: Fit) -> tuple[Figure, Finding] | None:
        from wattsweep.analysis.sensitivity.emulator.effects import strongest_interaction

        if (found := strongest_interaction(fit)) is None:
            return None
        study, inputs = self._study, (fit.inputs[found.first], fit.inputs[found.second])
        across, up = (study.swept[short_key(each.key)] for each in inputs)
        (columns, x), (rows, y) = map(_drawn, inputs, (across, up))
        z = [rounded(row) for row in found.means[columns][:, rows].T.tolist()]
        trace = heat_map(x, y, z, study.main)
        if across.is_numeric and up.is_numeric:
            trace |= {"type": "contour", "line": {"color": "white", "width": 0.8}, "ncontours": 14}
        layout = {"xaxis": axis(across), "yaxis": axis(up), "height": 420}
        pair, where = f"{across.label} and {up.label}", subset and f" for {subset_in_words(subset)}"
        share = (
            f"{percent(found.share)} of the variance" if found.share > 1e-4 else "next to nothing"
        )
        detail = f"The joint effect of {pair} adds {share} to what they have alone."
        if fit.region.correlation is not None:
            detail += " That is with every input taken as independent."
        lead = (
            f"{sentence(pair)} interact most"
            if found.share > _SLIGHT
            else "The inputs hardly interact"
        )
        return Figure([trace], layout, sentence(subset_in_words(subset))), Finding(
            f"{lead}{where}.", detail
        )


def _drawn(sampled: Input, swept: Axis) -> tuple[list[int], list[Any]]:
    """The nodes within what was solved, in order, and their places on the axis."""
    nodes = list(enumerate(sampled.values))
    if not swept.is_numeric:
        names = (each if isinstance(each, bool) else as_text(each) for _, each in nodes)
        return [at for at, _ in nodes], [text(swept.naming(each)) for each in names]
    low, high = min(swept.values), max(swept.values)
    nodes = sorted(((at, v) for at, v in nodes if low <= v <= high), key=lambda node: node[1])
    return [at for at, _ in nodes], rounded(value for _, value in nodes)
