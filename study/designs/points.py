"""Expands a study into its points.

The grid, the paired lists and the cases are crossed, less the exclusions. Each combination that
is left is a *subset*, and gets the whole of the sample, the one-at-a-time list or the search.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from wattsweep.models.errors import InputError, Problems

if TYPE_CHECKING:
    from wattsweep.study.config.study_config import StudyConfig
    from wattsweep.study.driver import Session

MAX_POINTS = 10_000_000
_PER_SUBSET = ("one_at_a_time", "sample", "search")
SECTIONS = ("paired", "cases", "exclude", *_PER_SUBSET)
"""The keys of a study file, beside `sweep`, that say how to make its points."""
LABEL = "case"
"""The key of a point that names it and sets nothing."""

Point = Mapping[str, Any]
"""Values by dotted key, laid over the study's fixed ones: `{"model.target": 0.9}`."""


@dataclass(frozen=True)
class Design:
    kind: str
    points: Sequence[Point]
    keys: Sequence[str]
    """The keys that vary."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Stored with the study, as JSON."""
    search: Callable[[Session], None] | None = None
    """Called once the points are solved, to choose and solve further ones."""


@dataclass(frozen=True)
class Axis(Sequence[Point]):
    key: str
    values: Sequence[Any]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, position: Any) -> Any:
        return {self.key: self.values[position]}


@dataclass(frozen=True)
class Crossed(Sequence[Point]):
    """Every combination, the last factor varying fastest. A point is made when it is asked for."""

    factors: Sequence[Sequence[Point]]

    def __len__(self) -> int:
        return math.prod(map(len, self.factors))

    def __getitem__(self, position: Any) -> Any:
        rest = range(len(self))[position]
        point: dict[str, Any] = {}
        for factor in reversed(self.factors):
            rest, index = divmod(rest, len(factor))
            point = {**factor[index], **point}
        return point


def point_label(point: Point) -> str:
    return " ".join(f"{key.removeprefix('model.')}={value}" for key, value in point.items())


def expand(config: StudyConfig, model: Any = None) -> Design:
    """`model` is a class that stands in for the one that the config names."""
    from wattsweep.study.designs import lists, sampling, search

    readers: dict[str, Callable[[StudyConfig], Design]] = {
        "cases": lists.cases,
        "paired": lists.paired,
        "one_at_a_time": lists.one_at_a_time,
        "sample": sampling.sample,
        "search": lambda config: search.search(config, model),
    }
    problems = Problems()
    parts = {
        key: Design("grid", Axis(key, each.values), [key]) for key, each in config.sweep.items()
    }
    owners = dict.fromkeys(config.sweep, "sweep")
    for name, read in readers.items():
        if config.sections.get(name) is not None:
            with problems.gathered():
                parts[name] = read(config)
                for key in parts[name].keys:
                    if owners.setdefault(key, name) != name:
                        place = config.place(name)
                        problems.add(f"{place}{key} is in {owners[key]} and {name}. Remove one.")
    chosen = [name for name in _PER_SUBSET if name in parts]
    if len(chosen) > 1:
        problems.add(
            f"{config.place(chosen[1])}a study cannot have both {chosen[0]} and {chosen[1]}. "
            "Make two studies; they share what they solve."
        )
    problems.raise_any()
    _refuse_too_many({name: len(part.points) for name, part in parts.items()})

    inner = parts.pop(chosen[0]) if chosen else None
    # A case's name reads best in front.
    outer = sorted(parts.values(), key=lambda part: LABEL not in part.keys)
    keys = [key for part in outer for key in part.keys]
    subsets = lists.without_excluded(config, Crossed([part.points for part in outer]), keys)
    details = {"factors": [part.keys[0] for part in outer if part.keys]}
    if inner is None:
        return Design("grid", subsets, keys, details if config.sections else {})
    return replace(
        inner,
        points=Crossed([subsets, inner.points]),
        keys=[*keys, *inner.keys],
        details={**inner.details, **details, "points_per_subset": len(inner.points)},
    )


def _refuse_too_many(sizes: Mapping[str, int]) -> None:
    if (size := math.prod(sizes.values())) > MAX_POINTS:
        factors = " x ".join(f"{count:,} {name}" for name, count in sizes.items())
        raise InputError(
            f"The study has {size:,} scenarios ({factors}), and the limit is {MAX_POINTS:,}. "
            "Take larger steps, or a sample."
        )
