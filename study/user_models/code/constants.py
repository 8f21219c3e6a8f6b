"""A script's top-level constants, which are its parameters when it is swept whole."""

import ast
import copy
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from wattsweep.study.user_models.code.main_block import main_blocks_opened

GIVEN = "__wattsweep_constants__"
_LITERAL = (ast.Constant, ast.List, ast.Tuple, ast.Dict, ast.Set, ast.BinOp, ast.UnaryOp)
_PARTS = (ast.operator, ast.unaryop, ast.expr_context, ast.keyword)
_CALLS = {"dict": dict, "float": float, "int": int}


@dataclass(frozen=True)
class Constant:
    value: Any
    lines: tuple[int, ...]
    """Of each statement that sets it to a constant."""


def constants_of(tree: ast.Module, lines: range | None = None) -> dict[str, Constant]:
    """`lines` are those of a notebook's parameters cell. An empty list is there to be filled."""
    found = defaultdict(list)
    for name, holder, place in _assignments(tree, lines):
        try:
            value = eval(compile(ast.Expression(_at(holder, place)), "", "eval"), dict(_CALLS))
        except (ArithmeticError, TypeError, ValueError):
            continue
        if not name.startswith("_") and (lines or value not in ([], {}, (), set())):
            found[name].append((value, _at(holder, place).lineno))
    return {name: Constant(each[0][0], tuple(at for _, at in each)) for name, each in found.items()}


def with_given(tree: ast.Module, names: Collection[str], lines: range | None) -> ast.Module:
    """These constants then take their values from the global dict `GIVEN`."""
    tree = copy.deepcopy(tree) if names else tree
    for name, holder, place in list(_assignments(tree, lines)):
        if name in names:
            given = ast.parse(f"{GIVEN}[{name!r}]", mode="eval").body
            for node in ast.walk(given):
                ast.copy_location(node, _at(holder, place))
            if isinstance(holder, list):
                holder[place] = given
            else:
                holder.value = given
    return tree


def _assignments(tree: ast.Module, lines: range | None) -> Iterator[tuple[str, Any, Any]]:
    """Each name, and where its value stands: in a statement, or at a place in a list."""
    for statement in main_blocks_opened(tree.body):
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or statement.value is None:
            continue
        if lines is not None and statement.lineno not in lines:
            continue
        target, *more = (
            statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        )
        value = statement.value
        if isinstance(target, ast.Name) and not more and _is_literal(value):
            yield target.id, statement, None
        elif isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple) and not more:
            is_plain = len(target.elts) == len(value.elts)
            for place, each in enumerate(target.elts if is_plain else ()):
                if isinstance(each, ast.Name) and _is_literal(value.elts[place]):
                    yield each.id, value.elts, place


def _at(holder: Any, place: int | None) -> Any:
    return holder.value if place is None else holder[place]


def _is_literal(node: ast.AST) -> bool:
    """As `50`, `24 * 365`, `float("inf")` or `{"gas": 50}`."""
    if isinstance(node, ast.Call):
        is_known = isinstance(node.func, ast.Name) and node.func.id in _CALLS
        return is_known and all(map(_is_literal, [*node.args, *node.keywords]))
    return isinstance(node, _LITERAL + _PARTS) and all(map(_is_literal, ast.iter_child_nodes(node)))
