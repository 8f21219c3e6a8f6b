"""A user's subclass of `Model`: found in its file, and checked."""

import inspect
import re
from types import ModuleType
from typing import Any, get_args, get_type_hints

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.interface import Column, Model
from wattsweep.models.parameters import Parameters
from wattsweep.models.registry import BUNDLED
from wattsweep.study.user_models.column_names import TAKEN_COLUMNS, TAKEN_VIEWS

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def class_in(module: ModuleType, file: str, name: str | None, functions: list[str]) -> Any:
    classes = {
        key: kind
        for key, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, Model) and not is_bundled(kind)
    }
    if name is not None:
        if name not in classes:
            raise InputError(f"{file} has no model {name}. {suggest(name, [*classes, *functions])}")
        return classes[name]
    defined = {key: kind for key, kind in classes.items() if kind.__module__ == module.__name__}
    whole = [key for key, kind in defined.items() if not inspect.isabstract(kind)] or [*defined]
    if len(whole) == 1:
        return classes[whole[0]]
    choices = " or ".join(f"{file}:{key}" for key in whole or functions)
    problem = "several models" if whole else "no subclass of wattsweep.Model"
    raise InputError(f"{file} defines {problem}." + (choices and f" Choose {choices}."))


def is_bundled(kind: type) -> bool:
    return kind.__module__.startswith("wattsweep.")


def check_model(kind: type[Model[Any]]) -> None:
    """Its names become views, columns and folders, so they must be fit for that."""
    if is_bundled(kind):
        return
    title = f"The model {kind.__name__}"
    if lacking := [key for key in ("name", "parameters", "metrics") if not hasattr(kind, key)]:
        raise InputError(f"{title} must set {' and '.join(lacking)}.")
    if not (isinstance(kind.parameters, type) and issubclass(kind.parameters, Parameters)):
        raise InputError(f"{title}: parameters must be a subclass of wattsweep.Parameters.")
    problems = Problems()
    for name in (kind.name, *kind.tables):
        if not _NAME.fullmatch(name):
            problems.add(f"{title}: {name} must be letters, digits and _, and start with a letter.")
    if kind.name.lower() in (*BUNDLED, *TAKEN_VIEWS):
        problems.add(f"{title}: the name {kind.name} is taken. Choose another.")
    parameters = list(kind.parameters.model_fields)
    if "name" in parameters:
        problems.add(f"{title}: model.name chooses the model, so no parameter can be called name.")
    types = get_args(get_type_hints(Column)["type"])
    groups = [([*TAKEN_COLUMNS, *parameters], kind.metrics)]
    for taken, declared in groups + [(["scenario_id"], table) for table in kind.tables.values()]:
        names = [name.lower() for name in (*taken, *declared)]
        for name in sorted({name for name in names if names.count(name) > 1}):
            problems.add(f"{title}: two columns of one view would be called {name}. Rename one.")
        for name, column in declared.items():
            if not isinstance(column, Column) or column.type not in types:
                problems.add(f"{title}: {name} must be a Column of type {', '.join(types)}.")
    for name in set(kind.headline) - set(kind.metrics):
        problems.add(f"{title}: the headline {name} is no metric. {suggest(name, kind.metrics)}")
    for name in set(kind.unchecked) - set(parameters):
        problems.add(f"{title}: the unchecked {name} is no parameter. {suggest(name, parameters)}")
    problems.raise_any()


def checked(kind: type[Model[Any]]) -> Model[Any]:
    if inspect.isabstract(kind):
        raise InputError(f"The model {kind.__name__} needs a method solve(self, params, context).")
    check_model(kind)
    return kind()
