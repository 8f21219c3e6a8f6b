"""Finds the code that `package.module:function` names."""

import importlib
import importlib.util
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError, suggest
from wattsweep.study.user_models.code.methods import member_of
from wattsweep.study.user_models.code.mistakes import describe
from wattsweep.study.user_models.reads.project import INSTALLED

_NAMED = re.compile(r"(\w+(?:\.\w+)*):([\w.]+)")


def module_file(given: str, folders: Sequence[Path]) -> tuple[Path, str] | None:
    """The file and the function, where the module is the user's own, editable installs included."""
    if not (found := _NAMED.fullmatch(given)):
        return None
    top, *inner = found[1].split(".")
    stems = [folder / top for folder in folders]
    with suppress(ImportError, ValueError):
        if spec := importlib.util.find_spec(top):  # which imports nothing, at the top level
            places = spec.submodule_search_locations or [(spec.origin or "").removesuffix(".py")]
            stems += [Path(each) for each in places if each and not each.startswith(INSTALLED)]
    for stem in (each.joinpath(*inner) for each in stems):
        for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
            if file.is_file():
                return file.resolve(), found[2]
    return None


def installed_member(given: str) -> Any:
    """None where the text has another form. Workers import it from their own installation."""
    if not (found := _NAMED.fullmatch(given)):
        return None
    try:
        module = importlib.import_module(found[1])
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{found[1]}.".startswith(f"{error.name}."):
            raise InputError(
                f"There is no module {found[1]} in this folder or among the installed packages. "
                "Install it, or give its file as path/file.py:function."
            ) from None
        raise InputError(f"Cannot load {found[1]}. {describe(error)}") from None
    if not callable(member := member_of(module, found[2])):
        known = [name for name, each in vars(module).items() if callable(each) and name[0] != "_"]
        raise InputError(f"{found[1]} has no function {found[2]}. {suggest(found[2], known)}")
    return member
