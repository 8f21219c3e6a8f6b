"""Runs a script's top level as Python would, up to its first call of a function."""

import __future__

import ast
import functools
import inspect
import os
import threading
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, TypeVar

from wattsweep.study.user_models.code.main_block import is_main_block, main_blocks_opened, sets_up

T = TypeVar("T")
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


class _Called(BaseException):
    """Unwinds the top level, whose work is done."""


class _CalledElsewhereError(Exception):
    """In a pool's thread or process, from where only an ordinary exception comes back."""


def run_statements(
    statements: Sequence[ast.stmt], module: ModuleType, flags: int | None = None
) -> None:
    flags = future_flags(statements) if flags is None else flags
    for statement in statements:
        # Compiled alone, any bare text would become the module's docstring.
        is_text = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
        if not is_text:
            tree = ast.Module([statement], type_ignores=[])
            exec(compile(tree, module.__file__ or "", "exec", flags, True), vars(module))


def future_flags(statements: Sequence[ast.stmt]) -> int:
    imports = (each for each in statements if getattr(each, "module", "") == "__future__")
    names = {alias.name for each in imports for alias in getattr(each, "names", ())}
    return __future__.annotations.compiler_flag if "annotations" in names else 0


def until_first_call(tree: ast.Module, module: ModuleType, name: str, then: Callable[[], T]) -> T:
    """Calls `then` in place of that call, or else at the end. `name` may be `Class.method`."""
    owner = name.partition(".")[0]
    defining = [at for at, each in enumerate(tree.body) if _defines(each, owner)]
    trap, flags = _Trap(module, name, then), future_flags(tree.body)
    for at, statement in enumerate(tree.body):
        try:
            if is_main_block(statement) and sets_up(statement, vars(module), owner):
                _run_as_main(statement, module, flags, trap)
            else:
                run_statements([statement], module, flags)
        except (_Called, _CalledElsewhereError):
            break
        except SystemExit as end:
            if end.code or owner not in vars(module):
                raise
            break
        if trap.has_sprung:
            break
        if at >= max(defining, default=0):
            trap.arm()
    return trap.outcome()


class _Trap:
    def __init__(self, module: ModuleType, name: str, then: Callable[[], Any]) -> None:
        self._module, self._then = module, then
        *self._owners, self._name = name.split(".")
        self._caller = os.getpid(), threading.get_ident()
        self._armed: tuple[Any, Any, Any] | None = None
        self._is_open = self.has_sprung = False
        self._value: Any = None
        self._error: BaseException | None = None

    def arm(self) -> None:
        owner: Any = self._module
        for name in self._owners:
            owner = getattr(owner, name, None)
        found = getattr(owner, self._name, None)
        held = inspect.getattr_static(owner, self._name, None)
        if (
            not callable(found)
            or isinstance(found, type)
            or (self._armed and held is self._armed[2])
        ):
            return

        @functools.wraps(found)
        def trap(*arguments: Any, **options: Any) -> Any:
            if self._is_open:  # through a reference that the top level took
                return found(*arguments, **options)
            if (os.getpid(), threading.get_ident()) != self._caller:
                raise _CalledElsewhereError
            self._spring()
            raise _Called

        for attribute in dir(found):  # such as those of lru_cache or of a Click command
            if not attribute.startswith("_") and not hasattr(trap, attribute):
                setattr(trap, attribute, getattr(found, attribute, None))
        is_bound = isinstance(held, staticmethod | classmethod)
        self._armed = owner, held, staticmethod(trap) if is_bound else trap
        setattr(owner, self._name, self._armed[2])

    def outcome(self) -> Any:
        self._spring()
        if self._error is not None:
            raise self._error
        return self._value

    def _spring(self) -> None:
        """The script's own handlers must not get an exception of `then`."""
        if self.has_sprung:
            return
        if self._armed:
            owner, held, trap = self._armed
            if inspect.getattr_static(owner, self._name, None) is trap:
                if inspect.isfunction(held):
                    vars(held).update({k: v for k, v in vars(trap).items() if k != "__wrapped__"})
                setattr(owner, self._name, held)
        self.has_sprung = self._is_open = True
        try:
            self._value = self._then()
        except BaseException as error:
            self._error = error
        self._is_open = False


def _defines(statement: ast.stmt, name: str) -> bool:
    return isinstance(statement, _DEFINITIONS) and statement.name == name


def _run_as_main(block: ast.stmt, module: ModuleType, flags: int, trap: _Trap) -> None:
    for statement in main_blocks_opened([block]):
        run_statements([statement], module, flags)
        if trap.has_sprung:
            return
        trap.arm()
