"""Solves a linopy model or a PyPSA network in place, with no Ray and no store."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver
from wattsweep.study.config.validation import build
from wattsweep.study.user_models.own_solves import Solves, is_network, is_problem, running


class Optimum(tuple[str, str]):
    """Equal to `("ok", "optimal")`, as linopy and PyPSA return it, with the check's figures."""

    objective: float
    solver: str
    checked: bool
    primal_residual: float | None
    dual_residual: float | None
    gap: float | None


def optimize(
    model_or_network: Any, /, solver: str | Mapping[str, Any] | None = None, **options: Any
) -> Optimum:
    """Solve, check, and write the solution and duals back, as `m.solve()` and `n.optimize()` do.

    `solver` is a name or a dict of solver settings, which may also be keywords: `time_limit=60`.
    A network takes the options of `n.optimize` too. Raises `NoOptimumError` without an optimum.
    """
    problem = model_or_network
    if not is_problem(problem):
        raise InputError(
            f"optimize takes a linopy model or a PyPSA network, not {type(problem).__name__}."
        )
    settings = {"name": solver} if isinstance(solver, str) else dict(solver or {})
    own_names = {"solver_name": "name", "solver_options": "options"}
    own_names |= {name: name for name in SolverSettings.model_fields}
    given = {own_names[key]: options.pop(key) for key in list(options) if key in own_names}
    settings |= {key: value for key, value in given.items() if value is not None}
    if settings.get("options"):
        settings.setdefault("name", "highs")  # PyPSA's default
    extra = options.pop("extra_functionality", None) if is_network(problem) else None
    options.pop("log_to_console", None)
    _refuse_unused(problem, options)

    # Inside a study's function, the solve counts for the scenario and has its settings.
    solves = running.get() or Solves(Solver())
    used, before = solves.solver, solves.solver.settings
    used.settings = build(SolverSettings, "solver", dict(before) | settings)
    if running.get() is None:
        solves.solver = used = Solver(used.settings)
    certified = len(used.certificates)
    try:
        solves.solve(problem, options, extra)
    finally:
        used.settings = before
    optimum = Optimum(("ok", "optimal"))
    optimum.objective = problem.objective if is_network(problem) else problem.objective.value
    optimum.solver = "+".join(used.used)
    optimum.checked = len(used.certificates) > certified
    for name in ("primal_residual", "dual_residual", "gap"):
        setattr(optimum, name, getattr(used.certificates[-1], name) if optimum.checked else None)
    return optimum


def _refuse_unused(problem: Any, options: Mapping[str, Any]) -> None:
    if not is_network(problem):
        for name in options.keys() - {"io_api"}:
            hint = suggest(name, SolverSettings.model_fields)
            raise InputError(f"optimize has no option {name}. {hint} Or use solver_options.")
        return
    from wattsweep.models.pypsa.formulation import has_unsolved_model

    if has_unsolved_model(problem) and (names := options.keys() - {"assign_all_duals"}):
        raise InputError(
            f"The model is built already. Give {', '.join(sorted(names))} to create_model."
        )
