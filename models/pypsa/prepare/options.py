"""The options of PyPSA's `n.optimize`, sorted by who takes them."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pypsa
from pydantic import ValidationError
from pypsa.optimization.optimize import OptimizationAccessor

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.solver.settings import SolverSettings

_BUILDING = [
    name
    for name in inspect.signature(OptimizationAccessor.create_model).parameters
    if name not in ("self", "kwargs", "consistency_check")
]
_NOT_NEEDED = ("log_to_console", "compute_infeasibilities", "io_api")
"""Accepted, so that a call of n.optimize can be carried over as it is."""
_OTHERS = ("model_kwargs", "assign_all_duals", "solver_name", "solver_options")
_FLAGS = (
    "multi_investment_periods",
    "linearized_unit_commitment",
    "include_objective_constant",
    "assign_all_duals",
)


@dataclass(frozen=True)
class Options:
    building: dict[str, Any]
    """For `create_model`."""
    assign_all_duals: bool
    solver: dict[str, Any]
    """Changes to wattsweep's solver settings."""


def options_of(n: pypsa.Network, given: Mapping[str, Any], prefix: str = "") -> Options:
    """`prefix` stands before an option's name in a message."""
    options = checked_options(given, prefix)
    building = {"include_objective_constant": True}
    # Solved as one, several periods would pay for capital once and know no lifetimes.
    building["multi_investment_periods"] = len(n.investment_periods) > 1
    building |= {name: options[name] for name in _BUILDING if options.get(name) is not None}
    if "snapshots" in building:
        building["snapshots"] = _snapshots(n, options["snapshots"], prefix)
    solver: dict[str, Any] = {
        "name": options.get("solver_name"),
        "options": options.get("solver_options"),
    }
    if solver["options"] and not solver["name"]:
        solver["name"] = "highs"  # PyPSA's default
    solver = {key: value for key, value in solver.items() if value}
    try:
        SolverSettings(**solver)
    except ValidationError as error:
        problem = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"{prefix}solver_name, solver_options: {problem}") from None
    return Options(
        building | (options.get("model_kwargs") or {}),
        bool(options.get("assign_all_duals")),
        solver,
    )


def checked_options(given: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for key, value in sorted(given.items()):
        name, _, inner = key.partition(".")
        if name not in (*_BUILDING, *_OTHERS, *_NOT_NEEDED):
            hint = suggest(name, [*_BUILDING, *_OTHERS])
            raise InputError(f"{prefix}{name} is no option of PyPSA's optimize. {hint}")
        if name in _FLAGS and value not in (True, False, None):
            raise InputError(f"{prefix}{name}: {value} is not true or false.")
        earlier = options.get(name) if isinstance(options.get(name), dict) else {}
        options[name] = {**(earlier or {}), inner: value} if inner else value
    return options


def _snapshots(n: pypsa.Network, given: Any, prefix: str) -> Any:
    """From a study, where there are no pandas objects, a number stands for the first so many."""
    if isinstance(given, int) and given > 0:
        return n.snapshots[:given]
    if not isinstance(given, list | str):
        return given
    labels = [given] if isinstance(given, str) else given
    try:
        wanted = pd.Index([tuple(each) if isinstance(each, list) else each for each in labels])
        if isinstance(n.snapshots, pd.DatetimeIndex):
            wanted = pd.to_datetime(wanted)
        found = n.snapshots.get_indexer(wanted)
    except (ValueError, TypeError):
        found = None
    if found is None or not len(found) or (found < 0).any():
        raise InputError(
            f"{prefix}snapshots needs a number, or a list of the network's snapshots, which run "
            f"from {n.snapshots[0]} to {n.snapshots[-1]}."
        )
    return n.snapshots[found]
