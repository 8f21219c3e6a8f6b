"""Finds a study's model: a bundled one, a user's file, or a class from Python."""

import inspect
import os
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, get_args, get_type_hints

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.interface import Column, Model
from wattsweep.models.parameters import Parameters
from wattsweep.models.registry import BUNDLED, bundled_model
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.user_models.class_fingerprint import Fingerprint
from wattsweep.study.user_models.source_files import SourceFiles

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_TAKEN_VIEWS = ("scenarios", "points", "results", "conflicts", "sensitivity", "break_even")
_TAKEN_COLUMNS = ("study", "scenario_id", "status")


@dataclass(frozen=True)
class LoadedModel:
    """A model, and for a user's own, what identifies its code and what takes it to the workers."""

    model: Model[Any]
    digest: str | None = None
    code: SourceFiles | None = None
    by_value: tuple[ModuleType, ...] = ()
    bound_keys: frozenset[str] = frozenset()
    """Keys of the study whose values are objects, which the model holds and no parameter."""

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
    return find_model(model or config.model, config.base("model.name"))


def model_label(model: Any) -> str:
    """What stands for a model in a study's config."""
    if isinstance(model, str | os.PathLike):
        return os.fspath(model)
    return str(getattr(model, "name", "") or getattr(model, "__name__", "function"))


def find_model(model: Any, folder: Path) -> LoadedModel:
    """`folder` is where a relative path starts."""
    if isinstance(model, str | Path):
        text = str(model)
        if found := re.fullmatch(r"(.*\.py)(?::(\w+))?", text):
            return _from_file(folder / Path(found[1]).expanduser(), found[2])
        try:
            return LoadedModel(bundled_model(text))
        except InputError as error:
            raise InputError(f"{error} A model of your own is given as file.py.") from None
    kind = model if isinstance(model, type) else type(model)
    if not issubclass(kind, Model):
        raise InputError(f"{model!r} is not a model. Give a name, a file.py or a Model subclass.")
    if _is_bundled(kind):
        return LoadedModel(kind())
    fingerprint = Fingerprint(kind)
    return LoadedModel(
        _checked(kind), fingerprint.digest, by_value=(*fingerprint.modules.values(),)
    )


def describe(error: BaseException, code: SourceFiles | None = None) -> str:
    """The exception, and its last place in the user's code if it passed through that."""
    frames = traceback.extract_tb(error.__traceback__)
    own = {path for path, _ in code.modules.values()} if code else set()
    frames = [frame for frame in frames if frame.filename in own] or frames  # type: ignore[assignment]
    origin = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}"
    return f"{type(error).__name__}: {error} ({origin})"


def _from_file(path: Path, name: str | None) -> LoadedModel:
    if not path.is_file():
        near = [each.name for each in sorted(path.parent.glob("*.py"))]
        raise InputError(f"The model file {path} does not exist. {suggest(path.name, near)}")
    code = None
    try:
        code = SourceFiles.read(path.resolve())
        module = code.load()
    except SyntaxError as error:
        origin = f"{Path(error.filename or path).name}, line {error.lineno or 1}"
        raise InputError(f"{origin}: {error.msg}.") from None
    except Exception as error:
        raise InputError(f"Cannot load {path.name}. {describe(error, code)}") from None
    classes = {
        key: kind
        for key, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, Model) and not _is_bundled(kind)
    }
    if name is None:
        defined = {key: kind for key, kind in classes.items() if kind.__module__ == code.main}
        whole = [key for key, kind in defined.items() if not inspect.isabstract(kind)] or [*defined]
        if len(whole) != 1:
            choices = " or ".join(f"{path.name}:{key}" for key in whole)
            raise InputError(
                f"{path.name} defines several models. Choose {choices}."
                if whole
                else f"{path.name} defines no subclass of wattsweep.Model."
            )
        name = whole[0]
    elif name not in classes:
        raise InputError(f"{path.name} has no model {name}. {suggest(name, classes)}")
    return LoadedModel(_checked(classes[name]), code.digest, code)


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
    if kind.name.lower() in (*BUNDLED, *_TAKEN_VIEWS):
        problems.add(f"{title}: the name {kind.name} is taken. Choose another.")
    parameters = list(kind.parameters.model_fields)
    if "name" in parameters:
        problems.add(f"{title}: model.name chooses the model, so no parameter can be called name.")
    types = get_args(get_type_hints(Column)["type"])
    groups = [([*_TAKEN_COLUMNS, *parameters], kind.metrics)]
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
