"""Gets a function out of a script or notebook without running the loop around it."""

import ast
import inspect
import json
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_MAGIC = re.compile(r"(?m)^([ \t]*)(?:%[%a-zA-Z]|![^=]|\?\w|[\w.]+\?+$).*")
_PYTHON_CELLS = re.compile(r"\s*(?!\s|%%)|\s*%%(time|capture|prun)\b")
_SOLVE = re.compile(
    r"(?!np\.|numpy\.|scipy\.)(\w+)\.(?:optimize|solve|optimize\.(?:solve|optimize)_\w+)"
)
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


def without_the_loop(tree: ast.Module, function: str) -> ast.Module:
    """The script up to where its own experiments begin, and what the function needs of the rest."""
    needed = _reached_from(tree, function)
    is_experiment = _experiment_test(tree, function, needed)
    defined_at = max((i for i, each in enumerate(tree.body) if function in _bound(each)), default=0)
    kept: list[ast.stmt] = []
    known: set[str] = set()
    results: set[str] = set()
    is_past = False
    for index, statement in enumerate(tree.body):
        bound = _bound(statement)
        if _is_main_guard(statement) or _only_shows(statement):
            keep = False
        elif (
            isinstance(statement, (*_DEFINITIONS, ast.Import, ast.ImportFrom)) or function in bound
        ):
            keep = not is_past or bool(bound & needed) or "*" in bound
        elif is_experiment(statement) or results & _read(statement):
            keep, is_past = False, is_past or index > defined_at
            results |= (bound | _filled(statement)) - needed
        else:
            keep = not is_past or bool((bound & needed) - known)
        if keep:
            kept.append(statement)
            known |= bound
            results -= bound
    return ast.Module(kept, type_ignores=[])


def _experiment_test(
    tree: ast.Module, function: str, needed: set[str]
) -> Callable[[ast.stmt], bool]:
    """An experiment uses the function, or solves something of which the function needs nothing."""
    defined = [each for each in tree.body if isinstance(each, _DEFINITIONS)]
    reach = {each.name: _reached_from(tree, each.name) for each in defined}
    solving = {each.name for each in defined if any(_solved_in(each))}
    callers = {function} | {name for name in reach if function in reach[name]}
    solvers = {name for name in reach if reach[name] & solving}

    def is_experiment(statement: ast.stmt) -> bool:
        called = set(_called(statement))
        if called & callers:
            return True
        if (_bound(statement) | _filled(statement)) & needed:
            return False
        solved = set(_solved_in(statement))
        is_loop = isinstance(statement, ast.For | ast.While)
        return bool(called & solvers or solved - needed or (solved and is_loop))

    return is_experiment


def defined_functions(tree: ast.Module) -> list[str]:
    names = [each.name for each in tree.body if isinstance(each, ast.FunctionDef)]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def returns_network(function: Any) -> bool:
    """Whether its text shows that it does. Where it does not, one is handled all the same."""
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


def _solved_in(statement: ast.AST) -> Iterator[str]:
    """The names whose `optimize` or `solve` it calls."""
    for node in ast.walk(statement):
        if isinstance(node, ast.Call) and (found := _SOLVE.fullmatch(ast.unparse(node.func))):
            yield found[1]


def _filled(statement: ast.AST) -> set[str]:
    """The lists and dicts that it puts something into."""
    holders = []
    for node in ast.walk(statement):
        if (isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store)) or (
            isinstance(node, ast.Attribute) and node.attr in ("append", "extend")
        ):
            holders.append(node.value)
    return {each.id for each in holders if isinstance(each, ast.Name)}


def _is_main_guard(statement: ast.stmt) -> bool:
    is_plain_if = isinstance(statement, ast.If) and not statement.orelse
    return is_plain_if and ast.unparse(statement).startswith("if __name__ == '__main__':")


def _only_shows(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.Expr):
        return False
    if not isinstance(statement.value, ast.Call):
        return True
    return any(word in _SHOWING for word in re.findall(r"\w+", ast.unparse(statement.value.func)))
