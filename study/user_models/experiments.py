"""Gets a function out of a script without running the experiments around it."""

import ast
import re
import symtable
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from itertools import takewhile

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_IMPORTS = (ast.Import, ast.ImportFrom)
_SOLVE = re.compile(
    r"(?!np\.|numpy\.|scipy\.)(\w+)\.(?:optimize|solve|optimize\.(?:solve|optimize)_\w+)"
)
_SHOWING = "print display plt plot iplot explore show savefig info get_ipython"


def without_the_loop(tree: ast.Module, function: str) -> ast.Module:
    """The script up to where its own experiments begin, and what the function needs of the rest."""
    tree = _with_setup_unguarded(tree, function)
    defined_at = max((i for i, each in enumerate(tree.body) if function in _bound(each)), default=0)
    modules = {name for each in tree.body if isinstance(each, _IMPORTS) for name in _bound(each)}
    needed = _reached_from(tree, function, tree.body[:defined_at], modules)
    is_experiment = _experiment_test(tree, function, needed)
    kept: list[ast.stmt] = []
    known: set[str] = set()
    results: set[str] = set()
    is_past = False
    for index, statement in enumerate(tree.body):
        bound = _bound(statement)
        if _is_main_guard(statement) or _only_shows(statement):
            keep = False
        elif isinstance(statement, _DEFINITIONS + _IMPORTS) or function in bound:
            keep = not is_past or bool(bound & needed) or "*" in bound
        elif is_experiment(statement) or results & _read(statement):
            keep, is_past = False, is_past or index > defined_at
            results |= (bound | _changed(statement)) - needed - modules
        else:
            keep = not is_past or bool((bound & needed) - known)
        if keep:
            kept.append(statement)
            known |= bound
            results -= bound
    return ast.Module(kept, type_ignores=[])


def _with_setup_unguarded(tree: ast.Module, function: str) -> ast.Module:
    """A `__main__` block counts as top level if only it sets a global that the function reads."""
    needed = _reached_from(tree, function)
    callers = _callers(tree, function)
    for each in tree.body:
        is_blank = isinstance(each, ast.Assign) and ast.unparse(each.value) == "None"
        if not (_is_main_guard(each) or is_blank):
            needed -= _bound(each)

    def opened(statement: ast.stmt) -> list[ast.stmt]:
        if not (isinstance(statement, ast.If) and _is_main_guard(statement)):
            return [statement]
        setup = takewhile(lambda each: callers.isdisjoint(_called(each)), statement.body)
        return statement.body if any(_bound(each) & needed for each in setup) else [statement]

    return ast.Module([part for each in tree.body for part in opened(each)], type_ignores=[])


def _callers(tree: ast.Module, function: str) -> set[str]:
    names = [each.name for each in tree.body if isinstance(each, _DEFINITIONS)]
    return {function} | {name for name in names if function in _reached_from(tree, name)}


def _experiment_test(
    tree: ast.Module, function: str, needed: set[str]
) -> Callable[[ast.stmt], bool]:
    """An experiment uses the function, or solves something of which the function needs nothing."""
    defined = [each for each in tree.body if isinstance(each, _DEFINITIONS)]
    reach = {each.name: _reached_from(tree, each.name) for each in defined}
    solving = {each.name for each in defined if any(_solved_in(each))}
    callers = _callers(tree, function)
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


def _reached_from(
    tree: ast.Module, name: str, setup: Sequence[ast.stmt] = (), modules: Collection[str] = ()
) -> set[str]:
    """The globals that it depends on. What `setup` puts into one of them counts too."""
    changers = [each for each in setup if not (_only_shows(each) or _is_main_guard(each))]
    reached, pending = set(), {name}
    while pending:
        reached |= pending
        binders = [
            each for each in tree.body if _bound(each) & pending and not _is_main_guard(each)
        ]
        binders += [each for each in changers if _changed(each) & pending.difference(modules)]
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


@lru_cache(maxsize=4096)
def _read(statement: ast.AST) -> frozenset[str]:
    """The global names that it reads."""
    if not isinstance(statement, _DEFINITIONS):
        names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
        return frozenset(node.id for node in names if isinstance(node.ctx, ast.Load))
    scopes = [symtable.symtable(ast.unparse(statement), "<definition>", "exec")]
    for scope in scopes:
        scopes += scope.get_children()
    return frozenset(
        symbol.get_name()
        for scope in scopes
        for symbol in scope.get_symbols()
        if symbol.is_declared_global()
        # A class's body may read a global and then set its own, as in `rate = rate`.
        or (symbol.is_referenced() and (symbol.is_global() or isinstance(scope, symtable.Class)))
    )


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


def _changed(statement: ast.AST) -> set[str]:
    """The objects that it may change: by assigning to a part, by a method, or by a procedure."""
    if isinstance(statement, _DEFINITIONS):
        return set()
    parts: list[ast.expr] = []
    for node in ast.walk(statement):
        if isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store):
            parts.append(node)
        elif isinstance(node, ast.Expr) and isinstance(call := node.value, ast.Call):
            parts += call.args[:1] if isinstance(call.func, ast.Name) else [call.func]
    roots = (re.match(r"\w*", ast.unparse(part)) for part in parts)
    return {root[0] for root in roots if root} | set(_solved_in(statement))


def _is_main_guard(statement: ast.stmt) -> bool:
    is_plain_if = isinstance(statement, ast.If) and not statement.orelse
    return is_plain_if and ast.unparse(statement).startswith("if __name__ == '__main__':")


def _only_shows(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.Expr):
        return False
    if not isinstance(statement.value, ast.Call):
        return True
    words = re.findall(r"\w+", ast.unparse(statement.value.func))
    return any(word in _SHOWING.split() for word in words)
