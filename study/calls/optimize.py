"""Solves a linopy model or a PyPSA network in place, with no Ray and no store."""

from __future__ import annotations

import inspect
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver
from wattsweep.study.config.validation import build
from wattsweep.study.user_models.solves.built_models import holds_own_model
from wattsweep.study.user_models.solves.outlines import is_network
from wattsweep.study.user_models.solves.own_solves import Solves, is_problem, running

_AFTER_BUILDING = {"assign_all_duals", "compute_infeasibilities"}
_OWN_SETTINGS = {"threads": "cores", "mip_rel_gap": "mip_gap"}
"""Options of HiGHS that any solver here can follow, and that the check must know of."""
_NOT_WRITTEN = ("solution_fn", "basis_fn", "remote", "mock_solve")


class Optimum(tuple[str, str]):
    """Equal to `("ok", "optimal")`, as linopy and PyPSA return it, with the check's figures."""

    objective: float
    solver: str
    checked: bool
    primal_residual: float | None
    dual_residual: float | None
    gap: float | None


def optimize(
    model_or_network: Any,
    /,
    *arguments: Any,
    solver: str | Mapping[str, Any] | None = None,
    **options: Any,
) -> Optimum:
    """Solve, check, and write the solution and duals back, as `m.solve()` and `n.optimize()` do.

    It takes their arguments. `solver` is a name or a dict of solver settings, which may also be
    keywords: `time_limit=60`. Raises `NoOptimumError` without an optimum.
    """
    problem = model_or_network
    if not is_problem(problem):
        raise InputError(
            f"optimize takes a linopy model or a PyPSA network, not {type(problem).__name__}."
        )
    if len(arguments) == 1 and isinstance(arguments[0], str | Mapping):
        solver, arguments = arguments[0], ()
    of_pypsa, of_linopy, rest = _sorted(problem, arguments, options)
    named = {**of_linopy, **of_pypsa}
    settings = _settings(problem, solver, named, rest)
    extra = of_pypsa.pop("extra_functionality", None)
    for name in ("solver_name", "solver_options", "log_to_console"):
        of_pypsa.pop(name, None)
    if unwritten := [name for name in _NOT_WRITTEN if of_linopy.get(name)]:
        raise InputError(
            f"optimize cannot follow {unwritten[0]}. Leave it out, or use linopy's solve."
        )
    keeps_model = is_network(problem) and holds_own_model(problem, unedited_too=False)
    if keeps_model and (names := of_pypsa.keys() - _AFTER_BUILDING):
        raise InputError(
            f"n.model has been edited by hand. Give {', '.join(sorted(names))} to create_model."
        )

    # Inside a study's function, the solve counts for the scenario and has its settings.
    solves = running[-1] if running else Solves(Solver(), keeps_outlines=False)
    used, before = solves.solver, solves.solver.settings
    used.settings = build(SolverSettings, "solver", dict(before) | settings)
    if not running:
        solves.solver = used = Solver(used.settings)
    certified = len(used.certificates)
    try:
        with _logged(of_linopy.get("log_fn")):
            if is_network(problem):
                solves.solve_network(problem, keeps_model, of_pypsa, extra)
            else:
                solves.solve_model(problem)
    finally:
        used.settings = before
    if of_linopy.get("problem_fn") and of_linopy.get("keep_files"):
        (problem.model if is_network(problem) else problem).to_file(Path(of_linopy["problem_fn"]))
    optimum = Optimum(("ok", "optimal"))
    optimum.objective = problem.objective if is_network(problem) else problem.objective.value
    optimum.solver = "+".join(used.used)
    optimum.checked = len(used.certificates) > certified
    for name in ("primal_residual", "dual_residual", "gap"):
        setattr(optimum, name, getattr(used.certificates[-1], name) if optimum.checked else None)
    return optimum


def _sorted(
    problem: Any, arguments: Sequence[Any], options: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Those of `n.optimize`, those of `m.solve`, and the rest, which both hand to the solver."""
    import linopy

    def split(function: Any, given: Sequence[Any], named: Mapping[str, Any]) -> tuple[Any, Any]:
        signature = inspect.signature(function)
        try:
            bound = dict(signature.bind(None, *given, **named).arguments)
        except TypeError as error:
            raise InputError(f"optimize: {error}.") from None
        first, *_, further = signature.parameters
        rest = bound.pop(further, {})
        return {k: v for k, v in bound.items() if k != first and v is not None}, rest

    if not is_network(problem):
        return {}, *split(linopy.Model.solve, arguments, options)
    of_pypsa, rest = split(type(problem.optimize).__call__, arguments, options)
    return of_pypsa, *split(linopy.Model.solve, (), rest)


def _settings(
    problem: Any, solver: Any, named: Mapping[str, Any], rest: Mapping[str, Any]
) -> dict[str, Any]:
    settings: dict[str, Any] = {"name": solver} if isinstance(solver, str) else dict(solver or {})
    name, options = (
        named.get("solver_name"),
        named.get("solver_options", rest.get("solver_options")),
    )
    if is_network(problem) and solver is None:
        import pypsa

        defaults = pypsa.options.params.optimize
        name = name or (defaults.solver_name if defaults.solver_name != "highs" else None)
        options = defaults.solver_options if options is None else options
    given = {**(options or {}), **rest}
    for key in ("solver_options", "log_to_console"):
        given.pop(key, None)
    settings |= {"name": name} if name else {}
    for key in given.keys() & SolverSettings.model_fields.keys():
        if (value := given.pop(key)) is not None:
            settings[key] = value
    if settings.get("name", "highs") == "highs":
        given.pop("output_flag", None)
        for key in given.keys() & _OWN_SETTINGS.keys():
            if value := given.pop(key):
                settings.setdefault(_OWN_SETTINGS[key], value)
    if given := {**settings.get("options", {}), **given}:
        settings = {"name": "highs", **settings, "options": given}  # PyPSA's default
    return settings


@contextmanager
def _logged(file: Any) -> Iterator[None]:
    if file is None:
        yield
        return
    logger = logging.getLogger("wattsweep")
    level, propagates = logger.level, logger.propagate
    with closing(logging.FileHandler(file, "w", "utf-8")) as handler:
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
        logger.propagate = False
        try:
            yield
        finally:
            logger.removeHandler(handler)
            logger.setLevel(level)
            logger.propagate = propagates
