"""The points of a study, and the design that holds them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

MAX_POINTS = 10_000_000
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
    search: Callable[[RunningStudy], None] | None = None
    """Called once the points are solved, to choose and solve further ones."""


class Speaker(Protocol):
    def say(self, message: str, /) -> None: ...


class RunningStudy(Protocol):
    """What a search needs of the run that it is part of."""

    design: Design
    warnings: list[str]

    @property
    def progress(self) -> Speaker: ...

    def results(self) -> list[dict[str, Any]]:
        """The row of the model's view for every point so far, in order."""

    def solve(self, points: Sequence[Point]) -> list[dict[str, Any]]:
        """Add points to the study, and give each one's row."""


@dataclass(frozen=True)
class Axis(Sequence[Point]):
    key: str
    values: Sequence[Any]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        return {self.key: self.values[index]}


@dataclass(frozen=True)
class Crossed(Sequence[Point]):
    """Every combination, the last factor varying fastest. A point is made when it is asked for."""

    factors: Sequence[Sequence[Point]]

    @cached_property
    def _sizes(self) -> list[int]:
        return list(map(len, self.factors))

    def __len__(self) -> int:
        return math.prod(self._sizes)

    def __getitem__(self, index: Any) -> Any:
        rest = range(len(self))[index]
        point: dict[str, Any] = {}
        for factor, size in zip(self.factors[::-1], self._sizes[::-1], strict=True):
            rest, within = divmod(rest, size)
            point = {**factor[within], **point}
        return point


@dataclass(frozen=True)
class Picked(Sequence[Point]):
    """Points that are known by their numbers, and made when they are asked for."""

    numbers: Sequence[int]
    point: Callable[[int], Point]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        return self.point(self.numbers[index])


def point_label(point: Point) -> str:
    return " ".join(f"{key.removeprefix('model.')}={value}" for key, value in point.items())
