"""Expands a study into its points."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wattsweep.models.errors import InputError

if TYPE_CHECKING:
    from wattsweep.study.config.study_config import StudyConfig
    from wattsweep.study.session import Session

MAX_POINTS = 10_000_000
SECTIONS: tuple[str, ...] = ()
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
class Grid(Sequence[Point]):
    """Every combination, the last key varying fastest. A point is made when it is asked for."""

    axes: Mapping[str, Sequence[Any]]

    @property
    def size(self) -> int:
        return math.prod(len(values) for values in self.axes.values())

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, position: Any) -> Any:
        rest = range(self.size)[position]
        point = dict.fromkeys(self.axes)
        for key in reversed(point):
            rest, index = divmod(rest, len(self.axes[key]))
            point[key] = self.axes[key][index]
        return point


def point_label(point: Point) -> str:
    return " ".join(f"{key.removeprefix('model.')}={value}" for key, value in point.items())


def expand(config: StudyConfig) -> Design:
    grid = Grid({key: sweep.values for key, sweep in config.sweep.items()})
    if grid.size > MAX_POINTS:
        factors = " x ".join(f"{len(values):,} {key}" for key, values in grid.axes.items())
        raise InputError(
            f"The study has {grid.size:,} scenarios ({factors}), and the limit is {MAX_POINTS:,}. "
            "Take larger steps, or a sample."
        )
    return Design("grid", grid, list(grid.axes))
