"""Solves one scenario in this process and says how it ended."""

from __future__ import annotations

import functools
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wattsweep.models.errors import raise_doubts_together
from wattsweep.models.interface import Context, Inputs, Model, Result, Source, Step
from wattsweep.models.notes import collect_notes
from wattsweep.models.parameters import Parameters
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import Conflict, NoOptimumError, Status


@dataclass(frozen=True)
class Outcome:
    """`result` is there only for `optimal`. Residuals and gap are the worst of its solves."""

    status: Status
    result: Result | None = None
    message: str = ""
    warnings: tuple[str, ...] = ()
    conflicts: tuple[Conflict, ...] = ()
    solver: str | None = None
    seconds: float = 0.0
    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None
    checked: bool = False
    """Whether our check stands behind this ending, and behind each step that it rests on."""


def solve_scenario(
    model: Model[Any],
    params: Parameters,
    inputs: Inputs,
    upstream: Mapping[str, Outcome],
    settings: SolverSettings,
    *,
    avoid_first_solver: bool = False,
) -> Outcome:
    """Any exception but `NoOptimumError` is the caller's to record as `failed`.

    `avoid_first_solver` is for a retry after the usual solver has killed its process.
    """
    results = {}
    for name, step in upstream.items():
        if step.result is None:
            message = f"In the {name} step: {step.message}"
            return Outcome(
                step.status, message=message, conflicts=step.conflicts, checked=step.checked
            )
        results[name] = step.result

    start = time.perf_counter()
    solver = Solver(settings, avoid_first=avoid_first_solver)
    ending: dict[str, Any]
    with collect_notes() as notes:
        try:
            result = model.solve(params, Context(inputs, results, solver))
        except NoOptimumError as end:
            ending = {"status": end.status, "message": end.message, "conflicts": end.conflicts}
        else:
            if not getattr(model, "open_outputs", False):
                _refuse_undeclared(model, result)
            ending = {"status": Status.OPTIMAL, "result": result, **_worst(solver, upstream)}
    return Outcome(
        warnings=tuple(notes.warnings),
        solver="+".join(solver.used) or None,
        seconds=time.perf_counter() - start,
        checked=ending["status"].is_answer and _is_checked(solver, upstream),
        **ending,
    )


def solve_with_steps(
    model: Model[Any], params: Parameters, settings: SolverSettings | None = None
) -> Outcome:
    """Read the inputs, check them, and solve the shared steps and then the scenario."""
    load = functools.cache(Source.load)
    solved: dict[tuple[str, str], Outcome] = {}

    def solve(step: Step) -> Outcome:
        key = (step.model.name, step.params.model_dump_json())
        if key not in solved:
            with raise_doubts_together():
                sources = step.model.sources(step.params)
                inputs = {name: load(source) for name, source in sources.items()}
                step.model.check(step.params, inputs)
            upstream = {
                name: solve(each) for name, each in step.model.upstream(step.params).items()
            }
            solved[key] = solve_scenario(
                step.model, step.params, inputs, upstream, settings or SolverSettings()
            )
        return solved[key]

    return solve(Step(model, params))


def _is_checked(solver: Solver, upstream: Mapping[str, Outcome]) -> bool:
    """Something was checked, here or in a step, and nothing was solved without a check."""
    if solver.unchecked or any(step.solver and not step.checked for step in upstream.values()):
        return False
    return bool(solver.used) or any(step.checked for step in upstream.values())


def _worst(solver: Solver, upstream: Mapping[str, Outcome]) -> dict[str, float | None]:
    checked = [*solver.certificates, *upstream.values()]
    worst = {}
    for name in ("primal_residual", "dual_residual", "gap"):
        values = [getattr(each, name) for each in checked]
        worst[name] = max((value for value in values if value is not None), default=None)
    return worst


def _refuse_undeclared(model: Model[Any], result: Result) -> None:
    """The store's column types come from the declarations, so the rest would be lost."""
    undeclared = [name for name in result.metrics if name not in model.metrics]
    for table, frame in result.tables.items():
        declared = model.tables.get(table, {})
        undeclared += [f"{table}.{column}" for column in frame.columns if column not in declared]
    if undeclared:
        raise ValueError(
            f"The model {model.name} returned {', '.join(undeclared)}, which it does not declare. "
            "Add them to its `metrics` or `tables`."
        )
