"""Looks up `function` or `Class.method` in a module, as something that a study can call."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from wattsweep.models.errors import InputError, suggest


def function_in(module: Any, name: str, file: str) -> Any:
    if not callable(found := member_of(module, name)):
        own = (
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        )
        raise InputError(f"{file} has no model or function {name}. {suggest(name, own)}")
    return _without_command_line(found)


def member_of(module: Any, name: str) -> Any:
    """None where there is none."""
    owner, found = None, module
    for part in name.split("."):
        owner, found = found, getattr(found, part, None)
    is_method = isinstance(owner, type) and inspect.isfunction(
        inspect.getattr_static(owner, name.rpartition(".")[2], None)
    )
    return _on_a_new_object(owner, found) if is_method else found


def _without_command_line(function: Any) -> Any:
    """The function behind a Click command or `@hydra.main`, whose options the study now gives."""
    if type(function).__module__.startswith("click.") and function.callback:
        defaults = {each.name: each.to_info_dict()["default"] for each in function.params}
        known = inspect.signature(function.callback).parameters
        given = {
            key: value for key, value in defaults.items() if key in known and value is not None
        }
        return functools.partial(function.callback, **given)
    is_hydras = getattr(function, "__globals__", {}).get("__name__") == "hydra.main"
    return function.__wrapped__ if is_hydras else function


def _on_a_new_object(kind: Any, method: Callable[..., Any]) -> Callable[..., Any]:
    """It takes the arguments of the class and of the method. One of both goes to both."""
    of_class = _named(list(inspect.signature(kind).parameters.values()))
    of_method = _named(list(inspect.signature(method).parameters.values())[1:])

    @functools.wraps(method)
    def run(**given: Any) -> Any:
        made = kind(**{name: given[name] for name in of_class if name in given})
        returned = method(made, **{name: given[name] for name in of_method if name in given})
        return made if returned is None else returned

    run.__signature__ = inspect.Signature([*(of_class | of_method).values()])  # type: ignore[attr-defined]
    return run


def _named(listed: list[inspect.Parameter]) -> dict[str, inspect.Parameter]:
    return {
        each.name: each.replace(kind=each.KEYWORD_ONLY)
        for each in listed
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    }
