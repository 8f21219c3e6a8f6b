"""A script's `__main__` block, and whether a function depends on it."""

import ast
import dis
import inspect
from collections.abc import Iterable, Iterator, Sequence
from types import CodeType, FunctionType
from typing import Any


def is_main_block(statement: ast.stmt) -> bool:
    tests = ("__name__ == '__main__'", "'__main__' == __name__")
    return isinstance(statement, ast.If) and ast.unparse(statement.test) in tests


def main_blocks_opened(statements: Sequence[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in statements:
        yield from getattr(statement, "body", ()) if is_main_block(statement) else [statement]


def sets_up(block: ast.stmt, namespace: dict[str, Any], function: str) -> bool:
    """Whether it sets, before its call of the function, an unset global that this reads."""
    own = list(_functions_reached([function], namespace))
    read = {function, *(name for each in own for name in names_in(each.__code__, "LOAD_GLOBAL"))}
    unset = {name for name in read if namespace.get(name) is None}
    unset -= {name for each in own for name in names_in(each.__code__, "STORE_GLOBAL")}
    for statement in main_blocks_opened([block]):
        code = compile(ast.Module([statement], type_ignores=[]), "", "exec")
        used = {*names_in(code, "LOAD_NAME"), *names_in(code, "LOAD_GLOBAL")}
        helpers = list(_functions_reached(used, namespace))
        calls = function in used or bool(own and own[0] in helpers)
        bound = {name for each in helpers for name in names_in(each.__code__, "STORE_GLOBAL")}
        if not calls or hasattr(statement, "body"):  # `cost = f()` binds only afterwards
            bound |= set(names_in(code, "STORE_NAME"))
        if bound & unset or calls:
            return bool(bound & unset)
    return False


def names_in(code: CodeType, operation: str) -> Iterator[str]:
    """Also in the functions and classes that it defines."""
    yield from (each.argval for each in dis.get_instructions(code) if each.opname == operation)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from names_in(inner, operation)


def _functions_reached(start: Iterable[str], namespace: dict[str, Any]) -> Iterator[FunctionType]:
    pending = list(seen := set(start))
    while pending:
        found = namespace.get(pending.pop())
        for member in vars(found).values() if isinstance(found, type) else [found]:
            is_command = type(member).__module__.startswith("click.")
            member = getattr(member, "callback", None) if is_command else member
            member = inspect.unwrap(member) if callable(member) else member
            if inspect.isfunction(member) and member.__globals__ is namespace:
                yield member
                pending += (new := set(names_in(member.__code__, "LOAD_GLOBAL")) - seen)
                seen |= new
