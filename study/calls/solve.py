"""Solves one scenario in this process, with no Ray and no store."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wattsweep.models.interface import Metric
from wattsweep.models.notes import collect_notes
from wattsweep.models.outcome import solve_with_steps
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.status import Conflict, Status
from wattsweep.study.config.paths import PathLocator
from wattsweep.study.config.validation import build
from wattsweep.study.user_models.loading import find_model

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Answer:
    """Unless `status` is optimal, the metrics are None and the tables empty."""

    status: Status
    message: str
    metrics: dict[str, Metric]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    conflicts: tuple[Conflict, ...]
    warnings: tuple[str, ...]
    solver: str | None
    seconds: float
    primal_residual: float | None
    dual_residual: float | None
    gap: float | None
    checked: bool = False
    """Whether wattsweep's own check stands behind it."""


def solve(model: Any, /, **params: Any) -> Answer:
    """Solve one scenario of a model, given by name, as `file.py:function`, a function or a class.

    `solver=` takes a solver's name or a dict of solver settings. Bad input raises `InputError`.
    """
    import pandas as pd

    loaded = find_model(model, Path.cwd(), params)
    found = loaded.model
    params = {key: each for key, each in params.items() if f"model.{key}" not in loaded.bound_keys}
    solver = {} if "solver" in found.parameters.model_fields else params.pop("solver", {})
    solver = {"name": solver} if isinstance(solver, str) else dict(solver)
    settings = build(SolverSettings, "solver", solver)
    locator = PathLocator(base=lambda *_: Path.cwd(), origin=lambda _: "")
    with collect_notes() as notes, loaded.importable():
        checked = locator.absolute(build(found.parameters, "model", params))
        outcome = solve_with_steps(found, checked, settings)
    result = outcome.result
    empty = {name: pd.DataFrame(columns=list(columns)) for name, columns in found.tables.items()}
    return Answer(
        outcome.status,
        outcome.message,
        dict.fromkeys(found.metrics) | dict(result.metrics if result else {}),
        empty | dict(result.tables if result else {}),
        outcome.conflicts,
        tuple(dict.fromkeys([*notes.warnings, *outcome.warnings])),
        outcome.solver,
        outcome.seconds,
        outcome.primal_residual,
        outcome.dual_residual,
        outcome.gap,
        outcome.checked,
    )
