"""What a solver claims, before we have checked it."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wattsweep.models.solver.certificate import Certificate
from wattsweep.models.solver.problem import Point
from wattsweep.models.status import Status

solver_log = logging.getLogger("wattsweep.models.solver.log")
"""Takes the solvers' own output, a line a record, at DEBUG."""


@dataclass(frozen=True)
class Request:
    tolerance: float
    seconds: float
    options: Mapping[str, Any] = field(default_factory=dict)
    careful: bool = False
    """Whether an earlier answer came close, and time is better spent on accuracy."""
    hasty: bool = False
    """Whether the problem is a guess, which may have no optimum and is not worth a long search."""
    mip_gap: float | None = None
    cores: int | None = 1
    """None leaves it to the solver."""
    rival_seconds: float = math.inf
    """A solver that can foresee taking longer than this says so, and does not begin."""

    @property
    def solver_gap(self) -> float:
        """The relative gap at which the search for integers may stop, with room for rounding."""
        return max(self.tolerance / 10, (self.mip_gap or 0.0) * 0.99 - self.tolerance)


@dataclass(frozen=True)
class Forecast:
    """What a solver has learnt of the problem from the pattern of its factor."""

    seconds: float
    is_wide: bool
    """Whether it is a mesh, and not a long, thin chain."""
    fits: bool = True


@dataclass(frozen=True)
class Attempt:
    claim: Status
    detail: str
    point: Point | None = None
    forecast: Forecast | None = None
    certificate: Certificate | None = None
    """Of the point, if the solver has run our check on it already."""
    came_close: bool = False
    """It stopped so near an optimum that the problem surely has one."""
