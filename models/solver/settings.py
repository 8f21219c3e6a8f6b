"""The `solver` config group."""

from typing import Self

from pydantic import field_validator, model_validator

from wattsweep.models.errors import suggest
from wattsweep.models.parameters import Parameters, parameter
from wattsweep.models.solver.options import refuse_unusable_options

_BUILT_IN = ("auto", "highs", "piqp", "bordered")


class SolverSettings(Parameters):
    """Only `identity` is part of a scenario's id: an answer that passes is the same by any way."""

    name: str = parameter(
        "auto", "auto, highs, piqp, bordered, or another solver that linopy drives."
    )
    tolerance: float = parameter(
        1e-6, "Largest relative residual and duality gap of an optimal answer.", gt=0, le=1e-2
    )
    time_limit: float | None = parameter(None, "For all solves of one scenario.", "s", gt=0)
    cores: int | None = parameter(
        None,
        "The most that one solve may use. By default a study shares out the cores that it has, "
        "and a solve outside a study takes all that help.",
        ge=1,
    )
    diagnosis_time_limit: float = parameter(
        60.0, "For narrowing infeasibility down to the model's named limits.", "s", ge=0
    )
    options: dict[str, bool | int | float | str] = parameter(
        {}, "Passed to the solver named in `name`, under its own option names."
    )
    mip_gap: float | None = parameter(
        None,
        "How far above the least cost an integer problem's answer may be, as a share of its cost. "
        "By default the tolerance.",
        ge=0,
        lt=1,
    )

    @property
    def integer_gap(self) -> float:
        return max(self.mip_gap or 0.0, self.tolerance)

    @property
    def identity(self) -> dict[str, float]:
        """The settings that can change an answer."""
        wider = {"mip_gap": self.integer_gap} if self.integer_gap > self.tolerance else {}
        return {"tolerance": self.tolerance, **wider}

    @property
    def is_automatic(self) -> bool:
        return self.name == "auto"

    @field_validator("name")
    @classmethod
    def _installed(cls, name: str) -> str:
        if name not in _BUILT_IN:
            import linopy

            if name not in linopy.available_solvers:
                choices = [*_BUILT_IN, *linopy.available_solvers]
                raise ValueError(f"No solver {name} is installed. {suggest(name, choices)}")
        return name

    @model_validator(mode="after")
    def _options_take_effect(self) -> Self:
        if self.options:
            refuse_unusable_options(self.name, self.options)
        return self
