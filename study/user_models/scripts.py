"""Reads a script's or a notebook's text, and what it shows of its functions."""

import ast
import inspect
import json
import re
import textwrap
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError

_MAGIC = re.compile(r"(?m)^([ \t]*)(?:%[%a-zA-Z]|![^=]|\?\w|[\w.]+\?+$).*")
_PYTHON_CELLS = re.compile(r"\s*(?!\s|%%)|\s*%%(time|capture|prun)\b")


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
