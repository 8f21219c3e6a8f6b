"""Tries `solver.options` on the named solver before anything is solved, so that none is dropped."""

import contextlib
import functools
import importlib
import io
from collections.abc import Callable, Mapping
from typing import Any

from wattsweep.models.errors import suggest

Setter = Callable[[str, Any], object]
"""Raises if the solver will not take that value."""


def refuse_unusable_options(solver: str, options: Mapping[str, Any]) -> None:
    """Solvers without an entry below get their options through linopy, and judge for themselves."""
    if reason := _TAKE_NONE.get(solver):
        raise ValueError(f"solver.options has {', '.join(options)}, but {reason}")
    if solver not in _OPTIONS:
        return
    with contextlib.redirect_stdout(io.StringIO()):
        known, set_option = _OPTIONS[solver]()
        for name, value in options.items():
            try:
                set_option(name, value)
            except Exception as error:  # each solver has its own classes
                if name not in known:
                    message = f"{solver} has no option {name}. {suggest(name, known)}"
                else:
                    message = f"{solver} does not take {value!r} for its option {name}."
                raise ValueError(message) from error


def _highs() -> tuple[list[str], Setter]:
    import highspy

    highs = highspy._core._Highs()
    highs.setOptionValue("output_flag", False)

    def set_option(name: str, value: Any) -> None:
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(name)

    return _public(highs.getOptions()), set_option


def _piqp() -> tuple[list[str], Setter]:
    import piqp

    settings = piqp.SparseSolver().settings
    return _public(settings), functools.partial(setattr, settings)


def _scip() -> tuple[list[str], Setter]:
    model = importlib.import_module("pyscipopt").Model()
    model.hideOutput()
    presets = ["setEmphasis", "setHeuristics", "setPresolve"]  # linopy's own

    def set_option(name: str, value: Any) -> None:
        if name not in presets:
            model.getParam(name)
            model.setParam(name, value)

    return [*model.getParams(), *presets], set_option


def _gurobi() -> tuple[list[str], Setter]:
    gurobipy = importlib.import_module("gurobipy")
    known = _public(gurobipy.GRB.Param)
    environment = gurobipy.Env(empty=True)  # not started, so it asks for no licence

    def set_option(name: str, value: Any) -> None:
        if name.replace("_", "").casefold() not in map(str.casefold, known):
            raise ValueError(name)
        environment.setParam(name, value)

    return known, set_option


def _cplex() -> tuple[list[str], Setter]:
    model = importlib.import_module("cplex").Cplex()

    def set_option(name: str, value: Any) -> None:
        functools.reduce(getattr, name.split("."), model.parameters).set(value)

    known = [repr(each).removeprefix("parameters.") for each, _ in model.parameters.get_all()]
    return known, set_option


def _public(thing: object) -> list[str]:
    return [name for name in dir(thing) if not name.startswith("_")]


_OPTIONS = {"highs": _highs, "piqp": _piqp, "scip": _scip, "gurobi": _gurobi, "cplex": _cplex}
_TAKE_NONE = {
    "auto": "auto may choose any solver. Name the one that is meant, as in solver=highs.",
    "bordered": "bordered takes no options.",
}
