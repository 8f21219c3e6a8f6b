"""Gets a function out of a script or notebook without running the loop around it."""

import ast
import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from wattsweep.models.errors import InputError

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_MAGIC = re.compile(r"(?m)^([ \t]*)(?:%[%a-zA-Z]|![^=]|\?\w|[\w.]+\?+$).*")
_PYTHON_CELLS = re.compile(r"\s*(?!\s|%%)|\s*%%(time|capture|prun)\b")
_SHOWING = {"print", "display", "plt", "plot", "iplot", "explore", "show", "savefig", "get_ipython"}


def notebook_text(path: Path) -> str:
    """The code cells, one after the other, without IPython's own commands."""
    try:
        cells = json.loads(path.read_bytes())["cells"]
        sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path.name} is not a Jupyter notebook.") from None
    python = [source for source in sources if _PYTHON_CELLS.match(source)]
    return "".join(f"{_without_magic(source)}\n" for source in python)


def _without_magic(cell: str) -> str:
    try:
        ast.parse(cell)
    except SyntaxError:
        cell = re.sub(r"(?m)^([ \t]*)%time +", r"\1", cell)
        return _MAGIC.sub(r"\1pass", cell)
    return cell


def without_the_loop(tree: ast.Module, function: str, is_notebook: bool) -> ast.Module:
    """The script up to where it first uses the function, and what that needs of the rest."""
    needed = _reached_from(tree, function)
    callers = {function} | {
        each.name
        for each in tree.body
        if isinstance(each, _DEFINITIONS) and function in _reached_from(tree, each.name)
    }
    defined_at = max((i for i, each in enumerate(tree.body) if function in _bound(each)), default=0)
    kept: list[ast.stmt] = []
    known: set[str] = set()
    results: set[str] = set()
    is_past = False
    for index, statement in enumerate(tree.body):
        bound = _bound(statement)
        if _is_main_guard(statement) or (is_notebook and _only_shows(statement)):
            keep = False
        elif (
            isinstance(statement, (*_DEFINITIONS, ast.Import, ast.ImportFrom)) or function in bound
        ):
            keep = not is_past or bool(bound & needed) or "*" in bound
        elif callers & set(_called(statement)) or results & _read(statement):
            keep, is_past = False, is_past or index > defined_at
            results |= bound - needed
        else:
            keep = not is_past or bool((bound & needed) - known)
        if keep:
            kept.append(statement)
            known |= bound
            results -= bound
    return ast.Module(kept, type_ignores=[])


def defined_functions(tree: ast.Module) -> list[str]:
    names = [each.name for each in tree.body if isinstance(each, ast.FunctionDef)]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def _reached_from(tree: ast.Module, name: str) -> set[str]:
    reached, pending = set(), {name}
    while pending:
        reached |= pending
        binders = [
            each for each in tree.body if _bound(each) & pending and not _is_main_guard(each)
        ]
        pending = {name for each in binders for name in _read(each)} - reached
    return reached


def _bound(statement: ast.AST) -> set[str]:
    """The global names that it sets."""
    if isinstance(statement, _DEFINITIONS):
        return {statement.name}
    if isinstance(statement, ast.alias):
        return {statement.asname or statement.name.partition(".")[0]}
    if isinstance(statement, ast.Name):
        return {statement.id} if isinstance(statement.ctx, ast.Store) else set()
    if isinstance(statement, ast.comprehension | ast.Lambda):
        return set()
    return {name for child in ast.iter_child_nodes(statement) for name in _bound(child)}


def _read(statement: ast.AST) -> set[str]:
    """The global names that it reads."""
    names = {
        node.id
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }
    if not isinstance(statement, ast.FunctionDef):
        return names
    own = {name for each in statement.body for name in _bound(each)}
    own |= {node.arg for node in ast.walk(statement.args) if isinstance(node, ast.arg)}
    shared = [node.names for node in ast.walk(statement) if isinstance(node, ast.Global)]
    return (names - own).union(_read(statement.args), *shared)


def _called(statement: ast.AST) -> Iterator[str]:
    """The names that it calls, or hands to a call."""
    for node in ast.walk(statement):
        if isinstance(node, ast.Call):
            parts = [node.func, *node.args, *(each.value for each in node.keywords)]
            yield from (part.id for part in parts if isinstance(part, ast.Name))


def _is_main_guard(statement: ast.stmt) -> bool:
    is_plain_if = isinstance(statement, ast.If) and not statement.orelse
    return is_plain_if and ast.unparse(statement).startswith("if __name__ == '__main__':")


def _only_shows(statement: ast.stmt, showing: Collection[str] = _SHOWING) -> bool:
    if not isinstance(statement, ast.Expr):
        return False
    if not isinstance(statement.value, ast.Call):
        return True
    return any(word in showing for word in re.findall(r"\w+", ast.unparse(statement.value.func)))
