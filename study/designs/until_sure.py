"""Solves more of a sample, round by round, until the emulator's indices are sure enough.

The rounds depend on the results alone, so a study that is run again finds every point stored.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wattsweep.analysis.sensitivity.point_groups import Solved
from wattsweep.study.designs.points import Point, RunningStudy, point_label
from wattsweep.study.designs.wanted_metric import value_in

_FIRST_DRAWS, _FIRST_PER_INPUT = 32, 4
_ENOUGH_ALIKE = 128
"""Points with one value, after which a metric is taken to have no other."""


def round_sizes(inputs: int, size: int) -> Iterator[int]:
    """32, 48, 64, 96 and so on, at which a Sobol sequence is best balanced, and at last `size`."""
    draws = _FIRST_DRAWS
    while draws < size:
        if draws >= _FIRST_PER_INPUT * inputs:
            yield draws
        draws = draws * 4 // 3 if draws % 3 == 0 else draws * 3 // 2
    yield size


def solve_until_sure(
    study: RunningStudy, sample: Sequence[Point], declared: Mapping[str, Any]
) -> None:
    design = study.design
    details = {"kind": design.kind, **design.details}
    metric, within = details["until"]["metric"], details["until"]["within"]
    first, per_draw = details["points_per_subset"], len(sample) // details["size"]

    def solved(points: Sequence[Point], rows: Sequence[Mapping[str, Any]]) -> list[Solved]:
        return [
            Solved(
                dict(point), row["status"], {metric: value_in(row, metric, "sample.until.metric")}
            )
            for point, row in zip(points, rows, strict=True)
        ]

    start = solved(design.points, study.results())
    subsets = [start[at : at + first] for at in range(0, len(start), first)]
    for draws in [*list(round_sizes(len(declared), details["size"]))[1:], None]:
        margins = [_margin(details, declared, members, metric) for members in subsets]
        unsure = [(each, m) for each, m in zip(subsets, margins, strict=True) if m > within]
        widest = f"within {max(margins):.3f}" if max(margins) < 1 else "not known yet"
        study.progress.say(
            f"After {len(subsets[0]):,} points, the indices of {metric} are {widest}."
        )
        subsets = [members for members, _ in unsure]
        if not subsets or draws is None:
            break
        places = range(len(subsets[0]), draws * per_draw)
        points = [{**members[0].point, **sample[at]} for members in subsets for at in places]
        more = solved(points, study.solve(points))
        for at, members in enumerate(subsets):
            members += more[at * len(places) : (at + 1) * len(places)]
    for members, margin in unsure:
        subset = point_label({k: v for k, v in members[0].point.items() if k not in declared})
        reached = f"are within {margin:.3f}, not {within:g}" if margin < 1 else "are not known"
        study.warnings.append(
            f"At the whole sample.size, the indices of {metric}{subset and ' for '}{subset} "
            f"{reached}. Raise sample.size to go on."
        )


def _margin(
    design: Mapping[str, Any], declared: Mapping[str, Any], members: Sequence[Solved], metric: str
) -> float:
    """How far the end of an interval lies from its index at most: 1 where there are none."""
    from wattsweep.analysis.sensitivity.emulator.of_sample import emulate

    emulated = emulate(design, declared, members, metric)
    if emulated.is_constant and emulated.points >= _ENOUGH_ALIKE:
        return 0
    return max(
        1
        if i.value is None or i.low is None or i.high is None
        else max(i.high - i.value, i.value - i.low)
        for i in emulated.indices
    )
