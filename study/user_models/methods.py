"""Looks up `function` or `Class.method` in a module, as something that a study can call."""

import functools
import inspect
from collections.abc import Callable
from typing import Any


def member_of(module: Any, name: str) -> Any:
    """None where there is none."""
    owner, found = None, module
    for part in name.split("."):
        owner, found = found, getattr(found, part, None)
    is_method = isinstance(owner, type) and inspect.isfunction(
        inspect.getattr_static(owner, name.rpartition(".")[2], None)
    )
    return _on_a_new_object(owner, found) if is_method else found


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
