"""What a user may set."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from wattsweep.models.network.parameters import (
    EMPTY_CELLS,
    Adjustments,
    EmptyCells,
    StageParameters,
)
from wattsweep.models.parameters import Parameters, parameter

EXAMPLE = Path(__file__).parent / "example"


class Rolling(Parameters):
    horizon: int = parameter(..., "The snapshots that are solved at once.", ge=1)
    overlap: int = parameter(0, "How many of them the next window solves again.", ge=0)

    @model_validator(mode="after")
    def _moves_on(self) -> Self:
        if self.overlap >= self.horizon:
            raise ValueError("The overlap must be shorter than the horizon.")
        return self


class Explore(Parameters):
    technology: str = parameter(..., "The carrier or unit whose capacity is pushed.")
    direction: Literal["least", "most"] = parameter("least", "Which way to push it.")
    slack: float = parameter(0.05, "How far the system's cost may exceed its least.", gt=0, le=1)


class PypsaParameters(StageParameters, Adjustments):
    network: Path = parameter(
        EXAMPLE, "A network in any of PyPSA's formats. Default: a synthetic example."
    )
    empty_cells: EmptyCells = parameter(None, EMPTY_CELLS)
    prepare: str | None = parameter(
        None,
        "file.py:function, which takes the network and changes it first. "
        "Its keyword arguments are parameters too.",
    )
    extra: str | None = parameter(
        None, "file.py:function, PyPSA's extra_functionality. It takes the network and snapshots."
    )
    optimize: dict[str, Any] = parameter(
        {}, "Options of PyPSA's n.optimize: optimize.linearized_unit_commitment=true."
    )
    step_hours: int | None = parameter(
        None, "Average to this step. Default: the network's own.", "h", ge=1
    )
    rolling: Rolling | None = parameter(
        None, "Operate window by window, with no foresight beyond it: rolling.horizon=48."
    )
    explore: Explore | None = parameter(
        None, "Find the least or the most of a technology near the least cost."
    )
    keep_network: bool = parameter(
        False, "Whether to store the solved network, for `wattsweep export`.", new=True
    )

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if self.explore and (self.rolling or self.capacities == "fixed"):
            raise ValueError("model.explore chooses capacities, which this scenario holds fixed.")
        return self
