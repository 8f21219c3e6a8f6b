"""What a study must know of a function before it runs: found where the function is loaded."""

import ast
import inspect
import io
import logging
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.models.interface import Model
from wattsweep.study.user_models.arguments.signatures import Signature


@dataclass(frozen=True)
class Interface:
    signature: Signature
    names: tuple[str, ...]
    """Those of all its arguments."""
    doc: str | None
    returns_network: bool


def interface_of(
    name: str, signature_of: Callable[[Any], Signature], function: Any
) -> Interface | None:
    """None for a subclass of `Model`."""
    if inspect.isclass(function) and issubclass(function, Model):
        return None
    if inspect.iscoroutinefunction(function) or inspect.isclass(function):
        raise InputError(f"{name} is not a model. Give a plain function or a Model subclass.")
    return Interface(
        signature_of(function),
        tuple(inspect.signature(function).parameters),
        inspect.getdoc(getattr(function, "func", function)),
        _returns_network(function),
    )


@contextmanager
def silenced() -> Iterator[None]:
    """For loading a script in the caller's process, only to learn its arguments."""
    root = logging.root
    handlers, level = root.handlers[:], root.level
    root.handlers[:] = [logging.NullHandler()]  # so that its basicConfig is not ours too
    try:
        with (
            warnings.catch_warnings(record=True),
            redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")),
        ):
            yield
    finally:
        root.handlers[:] = handlers
        root.setLevel(level)


def _returns_network(function: Any) -> bool:
    """Whether its text shows that it does. This gives units and charts, and changes no number."""
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, TypeError, SyntaxError):
        return False
    if not isinstance(definition, ast.FunctionDef):
        return False
    if definition.returns:
        return ast.unparse(definition.returns).strip("'").rpartition(".")[2] == "Network"
    last = definition.body[-1]
    if not (isinstance(last, ast.Return) and isinstance(last.value, ast.Name)):
        return False
    uses = rf"\b{last.value.id}( = (pypsa\.)?Network\(|\.(generators|loads)(_t)?\b|\.add\('[A-Z])"
    return bool(re.search(uses, ast.unparse(definition)))
