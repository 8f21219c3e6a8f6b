"""Finds a study's model: a bundled one, a user's file, or a class or function from Python."""

import ast
import inspect
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, get_args, get_type_hints

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.interface import Column, Model
from wattsweep.models.parameters import Parameters
from wattsweep.models.registry import BUNDLED, bundled_model
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.user_models.column_names import TAKEN_COLUMNS, TAKEN_VIEWS
from wattsweep.study.user_models.fingerprint import Fingerprint
from wattsweep.study.user_models.function_model import function_model
from wattsweep.study.user_models.given_values import by_parameter, values_in_study
from wattsweep.study.user_models.module_names import installed_member, module_file
from wattsweep.study.user_models.own_solves import is_network
from wattsweep.study.user_models.plain_values import is_plain
from wattsweep.study.user_models.scripts import defined_functions
from wattsweep.study.user_models.signatures import Given
from wattsweep.study.user_models.source_files import SourceFiles, loading_explained
from wattsweep.study.user_models.source_files import describe as describe
from wattsweep.study.user_models.user_function import (
    MemoryFunction,
    ScriptFunction,
    UserFunction,
    name_of,
)

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
Base = Callable[[str, Path], Path]
"""Where a relative path given for a key starts."""
Values = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class LoadedModel:
    """A model, and for a user's own, what identifies its code and what takes it to the workers."""

    model: Model[Any]
    digest: str | None = None
    code: SourceFiles | None = None
    by_value: tuple[ModuleType, ...] = ()
    bound_keys: frozenset[str] = frozenset()
    """Keys of the study whose values are objects, which the model holds and no parameter."""
    functions: Mapping[str, UserFunction] = field(default_factory=dict)
    """The user's functions, by the text that names each; "" for one that is the model."""

    def digest_of(self, model: Model[Any]) -> str | None:
        """Also for its steps, which may be bundled models."""
        return None if _is_bundled(type(model)) else self.digest

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """An exception in the user's code is the user's to mend, so it gets no traceback."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if self.code is None:
                raise
            raise InputError(describe(error, self.code)) from None


def load_model(config: StudyConfig, model: Any = None) -> LoadedModel:
    """A study's model. `model` is a class or function that stands in for the one that it names."""
    if config.loaded is None or config.loaded[0] is not model:
        found = _find(model or config.model, config.base, lambda: values_in_study(config))
        if swept := found.bound_keys - config.fixed.keys() | found.bound_keys & config.sweep.keys():
            raise InputError(
                f"{', '.join(sorted(swept))}: an object such as a table cannot be swept. "
                "Sweep over names or files, and let the function look the object up."
            )
        config.loaded = model, found
    return config.loaded[1]


def find_model(model: Any, folder: Path, params: Mapping[str, Any] | None = None) -> LoadedModel:
    """`folder` is where a relative path starts. `params` are those that it will be given."""
    entries = [(key, [value]) for key, value in (params or {}).items()]
    return _find(model, lambda *_: folder, lambda: by_parameter(entries))


def model_label(model: Any) -> str:
    """What stands for a model in a study's config."""
    if isinstance(model, str | os.PathLike):
        return os.fspath(model)
    return str(getattr(model, "name", "") or name_of(model))


def _find(model: Any, base: Base, values: Callable[[], Values]) -> LoadedModel:
    if isinstance(model, str | Path):
        if found := _file_and_name(model, "model.name", base):
            return _from_file(*found, base, values)
        installed = installed_member(str(model))
        try:
            model = bundled_model(str(model)) if installed is None else installed
        except InputError as error:
            raise InputError(f"{error} A model of your own is given as file.py:function.") from None
    kind = model if isinstance(model, type) else type(model)
    if not issubclass(kind, Model):
        if not callable(model):
            raise InputError(
                f"This {kind.__name__} is not a model. Give a name, a file.py, a function or a "
                "Model subclass. wattsweep.optimize solves a network or a linopy model as it is."
            )
        return _from_function(MemoryFunction(model), model, base, values())
    if _is_bundled(kind):
        return _pypsa(base, values()) if kind.name == "pypsa" else LoadedModel(kind())
    fingerprint = Fingerprint(kind)
    modules = (*fingerprint.modules.values(),)
    return LoadedModel(_checked(kind), fingerprint.digest, by_value=modules)


def _file_and_name(given: Any, key: str, base: Base) -> tuple[Path, str | None] | None:
    if not (found := re.fullmatch(r"(.*\.(?:py|ipynb))(?::([\w.]+))?", str(given))):
        return module_file(str(given), [base(key, Path()), Path.cwd()])
    path = Path(found[1]).expanduser()
    return (base(key, path) / path).resolve(), found[2]


def _from_file(
    path: Path, name: str | None, base: Base, values: Callable[[], Values]
) -> LoadedModel:
    with loading_explained(path):
        code = SourceFiles.read(path)
    functions = defined_functions(tree := code.tree())
    classes = [each for each in ast.walk(tree) if isinstance(each, ast.ClassDef) and each.bases]
    if name is None and len(functions) == 1 and not classes:
        name = functions[0]
    elif name is None and functions and not classes:
        choices = " or ".join(f"{path.name}:{key}" for key in functions)
        raise InputError(f"{path.name} defines several functions. Choose {choices}.")
    if name is not None and name not in [each.name for each in classes]:
        user = ScriptFunction(path, name)
        if not isinstance(user.on_driver, type):
            return _from_function(user, user.on_driver, base, values())
    with loading_explained(path):
        module = code.load()
    return LoadedModel(_checked(_class_in(module, path, name, functions)), code.digest, code)


def _class_in(module: ModuleType, path: Path, name: str | None, functions: list[str]) -> Any:
    classes = {
        key: kind
        for key, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, Model) and not _is_bundled(kind)
    }
    if name is not None:
        if name not in classes:
            raise InputError(
                f"{path.name} has no model {name}. {suggest(name, [*classes, *functions])}"
            )
        return classes[name]
    defined = {key: kind for key, kind in classes.items() if kind.__module__ == module.__name__}
    whole = [key for key, kind in defined.items() if not inspect.isabstract(kind)] or [*defined]
    if len(whole) == 1:
        return classes[whole[0]]
    choices = " or ".join(f"{path.name}:{key}" for key in whole or functions)
    problem = "several models" if whole else "no subclass of wattsweep.Model"
    raise InputError(f"{path.name} defines {problem}." + (choices and f" Choose {choices}."))


def _from_function(user: UserFunction, function: Any, base: Base, values: Values) -> LoadedModel:
    objects = {name: each[0] for name, each in values.items() if not all(map(is_plain, each))}
    holder = MemoryFunction(partial(dict, objects)) if objects else None
    model = function_model(user, function, _given(values, base, [user]), holder, list(objects))
    digest = user.digest + (holder.digest if holder else "")
    keys = frozenset(f"model.{name}" for name in objects)
    return LoadedModel(model, digest, bound_keys=keys, functions={"": user})


def _pypsa(base: Base, values: Values) -> LoadedModel:
    from wattsweep.study.user_models.pypsa_functions import HOOKS, pypsa_model

    if any(map(is_network, values.get("network", ()))):
        raise InputError(
            "model.network takes a file. Save the network with n.export_to_netcdf, or give a "
            "function that returns it as the model."
        )
    functions: dict[tuple[str, Any], tuple[UserFunction, Any]] = {}
    for hook in HOOKS:
        for named in filter(lambda each: each is not None, values.get(hook, ())):
            if callable(named):
                functions[hook, named] = MemoryFunction(named), named
            elif (found := _file_and_name(named, f"model.{hook}", base)) and found[1]:
                user = ScriptFunction(found[0], found[1])
                functions[hook, named] = user, user.on_driver
            elif callable(installed := installed_member(str(named))):
                functions[hook, named] = MemoryFunction(installed), installed
            else:
                raise InputError(
                    f"model.{hook}: {named} names no function. Write file.py:function."
                )
    users = [user for user, _ in functions.values()]
    by_text = {str(named): user for (_, named), (user, _) in functions.items()}
    return LoadedModel(pypsa_model(functions, _given(values, base, users)), functions=by_text)


def _given(values: Values, base: Base, users: list[UserFunction]) -> Given:
    own = [folder for user in users for folder in (user.named.working_folder, user.folder)]
    return Given(values, [*own, Path.cwd(), base("model", Path())])


def _is_bundled(kind: type) -> bool:
    return kind.__module__.startswith("wattsweep.")


def check_model(kind: type[Model[Any]]) -> None:
    """Its names become views, columns and folders, so they must be fit for that."""
    if _is_bundled(kind):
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


def _checked(kind: type[Model[Any]]) -> Model[Any]:
    if inspect.isabstract(kind):
        raise InputError(f"The model {kind.__name__} needs a method solve(self, params, context).")
    check_model(kind)
    return kind()
