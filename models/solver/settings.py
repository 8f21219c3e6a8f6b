"""The `solver` config group."""

from wattsweep.models.parameters import Parameters, parameter


class SolverSettings(Parameters):
    """Only `tolerance` is part of a scenario's id: an answer that passes is the same by any way."""

    name: str = parameter("auto", "auto, highs, piqp, or another solver that linopy drives.")
    tolerance: float = parameter(
        1e-6, "Largest relative residual and duality gap of an optimal answer.", gt=0, le=1e-2
    )
    time_limit: float | None = parameter(None, "For all solves of one scenario.", "s", gt=0)
    diagnosis_time_limit: float = parameter(
        60.0, "For finding out why a scenario is infeasible; 0 turns that off.", "s", ge=0
    )
    options: dict[str, bool | int | float | str] = parameter(
        {}, "Passed to the solver named in `name`, under its own option names."
    )
