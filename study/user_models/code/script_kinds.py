"""What `model=file.py` stands for with no name: a class, a function or the whole script."""

import ast
import re
from collections.abc import Collection

from wattsweep.study.user_models.code.constants import constants_of
from wattsweep.study.user_models.code.main_block import is_main_block

_MEMBERS = {"name", "parameters", "metrics"}
_RULE = re.compile(r"\.(Constraint|Objective|Expression)\(")
"""A decorator by which Pyomo calls a function."""


def defined_functions(tree: ast.Module) -> list[str]:
    names = [each.name for each in tree.body if isinstance(each, ast.FunctionDef)]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def model_classes(tree: ast.Module) -> list[str]:
    """Those that look like one. Loading the file settles it."""
    classes = [each for each in ast.walk(tree) if isinstance(each, ast.ClassDef)]
    is_ours = any("wattsweep" in ast.unparse(each) for each in tree.body if _is_import(each))
    return [
        each.name
        for each in classes
        if (is_ours and any(_is_our_base(base) for base in each.bases))
        or (
            each.bases
            and (is_ours or len(_members(each) & _MEMBERS) > 1)
            and _members(each) & _MEMBERS
        )
    ]


def is_swept_whole(tree: ast.Module, parameters: Collection[str]) -> bool:
    """`parameters` are those that the study sets."""
    functions = {each.name: each for each in tree.body if isinstance(each, ast.FunctionDef)}
    public = defined_functions(tree)
    statements = [
        each for each in tree.body if not isinstance(each, ast.FunctionDef | ast.ClassDef)
    ]
    using = [each for each in statements if _names_in(each) & set(public)]
    decorators = (each for function in functions.values() for each in function.decorator_list)
    rules = [each for each in decorators if _RULE.search(ast.unparse(each))]
    if not public or rules or not all(map(is_main_block, using)):
        return True
    if len(public) > 1:
        return bool(using or {"outputs", *constants_of(tree)} & set(parameters))
    arguments = {
        each.arg for each in ast.walk(functions[public[0]].args) if isinstance(each, ast.arg)
    }
    return bool(({"outputs", *constants_of(tree)} - arguments) & set(parameters))


def _names_in(statement: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(statement) if isinstance(each, ast.Name)}


def _is_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Import | ast.ImportFrom)


def _is_our_base(base: ast.expr) -> bool:
    return ast.unparse(base).partition("[")[0].rpartition(".")[2] in ("Model", "Parameters")


def _members(definition: ast.ClassDef) -> set[str]:
    assignments = (each for each in definition.body if isinstance(each, ast.Assign))
    return {name for each in assignments for name in _names_in(each.targets[0])}
