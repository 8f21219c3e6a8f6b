"""Finds a study's model: a bundled one, a user's file, or a class or function from Python."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wattsweep.models.errors import InputError
from wattsweep.models.interface import Model, Source
from wattsweep.models.registry import bundled_model
from wattsweep.study.user_models.adapters.class_models import checked, class_in, is_bundled
from wattsweep.study.user_models.adapters.function_model import TAKEN_PARAMETERS, function_model
from wattsweep.study.user_models.adapters.inspection import inspected
from wattsweep.study.user_models.adapters.problem_files import PROBLEM_FILE, problem_model
from wattsweep.study.user_models.adapters.script_model import script_model
from wattsweep.study.user_models.arguments.plain_values import is_plain
from wattsweep.study.user_models.arguments.signatures import Given, by_parameter, signature_of
from wattsweep.study.user_models.code import script_kinds
from wattsweep.study.user_models.code.memory import MemoryCode, name_of
from wattsweep.study.user_models.code.mistakes import describe, loading_explained
from wattsweep.study.user_models.code.module_names import installed_member, module_file
from wattsweep.study.user_models.code.script import ClassScript, Script, WholeScript
from wattsweep.study.user_models.code.user_code import UserCode, codes_among
from wattsweep.study.user_models.reads.project import Project
from wattsweep.study.user_models.solves.outlines import is_network

if TYPE_CHECKING:
    from wattsweep.study.config.study_config import StudyConfig

Base = Callable[[str, Path], Path]
"""Where a relative path given for a key starts."""
Values = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class LoadedModel:
    """A model, and for a user's own, its code."""

    model: Model[Any]
    digest: str | None = None
    """Of the code as it was loaded."""
    class_code: UserCode | None = None
    """Where the model is a user's class."""
    bound_keys: frozenset[str] = frozenset()
    """Keys of the study whose values are objects, which the model holds and no parameter."""
    functions: Mapping[str, UserCode] = field(default_factory=dict)
    """The user's functions, by the text that names each; "" for one that is the model."""

    @property
    def codes(self) -> list[UserCode]:
        return [*filter(None, [self.class_code]), *self.functions.values()]

    def project(self) -> Project:
        return Project.around(code.path for code in self.codes if code.path)

    def digest_of(self, model: Model[Any]) -> str | None:
        """Also for its steps, which may be bundled models."""
        return None if is_bundled(type(model)) else self.digest

    def codes_of(self, model: Model[Any], sources: Mapping[str, Source]) -> list[UserCode]:
        """What a scenario runs of the user's. If there is any, it runs alone and is watched."""
        own = [self.class_code] if self.class_code and self.runs_class_alone(model) else []
        return [*own, *codes_among(sources)]

    def runs_class_alone(self, model: Model[Any]) -> bool:
        return bool(self.class_code) and not (is_bundled(type(model)) or self.model.self_contained)

    @property
    def is_watched(self) -> bool:
        return bool(self.functions) or self.runs_class_alone(self.model)

    def pickled(self, value: Any) -> bytes:
        """For a worker. Only one that runs a class alone has loaded the class's file."""
        import cloudpickle

        from wattsweep.study.user_models.code.by_value import dumps

        is_by_value = self.class_code and (self.model.self_contained or not self.class_code.path)
        return dumps(value) if is_by_value else cloudpickle.dumps(value)

    def importable(self) -> Any:
        """A context in which a class's methods find the modules beside its file."""
        return (
            self.class_code.importable() if isinstance(self.class_code, Script) else nullcontext()
        )

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """An exception in the user's code is the user's to mend, so it gets no traceback."""
        try:
            with self.importable():
                yield
        except InputError:
            raise
        except Exception as error:
            if not isinstance(self.class_code, Script):
                raise
            raise InputError(describe(error)) from None


def load_model(config: StudyConfig, model: Any = None) -> LoadedModel:
    """A study's model. `model` is a class or function that stands in for the one that it names."""
    from wattsweep.study.user_models.arguments.given_values import values_in_study  # needs Hydra

    if config.loaded is None or config.loaded[0] is not model:
        found = _Finder(config.base, lambda: values_in_study(config), True).find(
            model or config.model
        )
        if swept := found.bound_keys - config.fixed.keys() | found.bound_keys & config.sweep.keys():
            raise InputError(
                f"{', '.join(sorted(swept))}: an object such as a table cannot be swept. "
                "Sweep over names or files, and let the function look the object up."
            )
        config.loaded = model, found
    return config.loaded[1]


def find_model(model: Any, folder: Path, params: Mapping[str, Any] | None = None) -> LoadedModel:
    """For use in this process. `folder` is where a relative path starts."""
    entries = [(key, [value]) for key, value in (params or {}).items()]
    return _Finder(lambda *_: folder, lambda: by_parameter(entries), False).find(model)


def model_label(model: Any) -> str:
    """What stands for a model in a study's config."""
    if isinstance(model, str | os.PathLike):
        return os.fspath(model)
    return str(getattr(model, "name", "") or name_of(model))


@dataclass(frozen=True)
class _Finder:
    base: Base
    values: Callable[[], Values]
    apart: bool
    """Whether a script's top level is kept out of this process."""

    def find(self, model: Any) -> LoadedModel:
        if isinstance(model, str | Path):
            if found := self._file_and_name(model, "model.name"):
                return self._from_file(*found)
            if PROBLEM_FILE.fullmatch(str(model)):
                path = Path(model).expanduser()
                return LoadedModel(problem_model((self.base("model.name", path) / path).absolute()))
            installed = installed_member(str(model))
            try:
                model = bundled_model(str(model)) if installed is None else installed
            except InputError as error:
                raise InputError(
                    f"{error} A model of your own is given as file.py:function."
                ) from None
        kind = model if isinstance(model, type) else type(model)
        if not issubclass(kind, Model):
            if not callable(model) or not (loaded := self._from_function(MemoryCode(model))):
                raise InputError(
                    f"This {kind.__name__} is not a model. Give a name, a file.py, a function or a "
                    "Model subclass. wattsweep.optimize solves a network or a linopy model."
                )
            return loaded
        if is_bundled(kind):
            return self._pypsa() if kind.name == "pypsa" else LoadedModel(kind())
        code = MemoryCode(kind)
        return LoadedModel(checked(kind), code.digest, code)

    def _file_and_name(self, given: Any, key: str) -> tuple[Path, str | None] | None:
        if not (found := re.fullmatch(r"(.*\.(?:py|ipynb))(?::([\w.]+))?", str(given))):
            return module_file(str(given), [self.base(key, Path()), Path.cwd()])
        path = Path(found[1]).expanduser()
        return (self.base(key, path) / path).resolve(), found[2]

    def _from_file(self, path: Path, name: str | None) -> LoadedModel:
        script = ClassScript(path)
        functions = script_kinds.defined_functions(tree := script.tree())
        classes = script_kinds.model_classes(tree)
        if name is None and not classes:
            if script_kinds.is_swept_whole(tree, self.values()):
                whole = WholeScript(path)
                model = script_model(whole, self._given([whole]))
                return LoadedModel(model, whole.digest, functions={"": whole})
            if len(functions) > 1:
                choices = " or ".join(f"{path.name}:{key}" for key in functions)
                raise InputError(f"{path.name} defines several functions. Choose {choices}.")
            name = functions[0]
        if name and name not in classes and (loaded := self._from_function(Script(path, name))):
            return loaded
        with loading_explained(path):
            module, digest = script.load_for_good()
        return LoadedModel(checked(class_in(module, path.name, name, functions)), digest, script)

    def _from_function(self, code: UserCode) -> LoadedModel | None:
        """None if it turns out to be a class."""
        values = self.values()
        objects = {name: each[0] for name, each in values.items() if not all(map(is_plain, each))}
        given = self._given([code], without=objects)
        typed = partial(signature_of, given=given, taken=TAKEN_PARAMETERS, bound=list(objects))
        if (interface := inspected(code, typed, self.apart)) is None:
            return None
        holder = (
            {"objects": MemoryCode(objects, f"The value of {', '.join(objects)}")}
            if objects
            else {}
        )
        model = function_model({"function": code, **holder}, interface, given)
        keys = frozenset(f"model.{name}" for name in objects)
        return LoadedModel(model, code.digest, bound_keys=keys, functions={"": code, **holder})

    def _pypsa(self) -> LoadedModel:
        from wattsweep.study.user_models.adapters.pypsa_functions import HOOKS, pypsa_model

        values = self.values()
        if any(map(is_network, values.get("network", ()))):
            raise InputError(
                "model.network takes a file. Save the network with n.export_to_netcdf, or give a "
                "function that returns it as the model."
            )
        codes = {
            (hook, named): self._hook(hook, named)
            for hook in HOOKS
            for named in values.get(hook, ())
            if named is not None
        }
        model = pypsa_model(codes, self._given(list(codes.values()), without=HOOKS), self.apart)
        return LoadedModel(
            model, functions={str(named): code for (_, named), code in codes.items()}
        )

    def _hook(self, hook: str, named: Any) -> UserCode:
        if callable(named):
            return MemoryCode(named)
        if (found := self._file_and_name(named, f"model.{hook}")) and found[1]:
            return Script(found[0], found[1])
        if callable(installed := installed_member(str(named))):
            return MemoryCode(installed)
        raise InputError(f"model.{hook}: {named} names no function. Write file.py:function.")

    def _given(self, codes: Sequence[UserCode], without: Any = ()) -> Given:
        here = Project(str(Path.cwd().resolve()))
        starts = [Path(each) for code in codes for each in code.starts(here)]
        values = {name: each for name, each in self.values().items() if name not in without}
        return Given(values, list(dict.fromkeys([*starts, Path.cwd(), self.base("model", Path())])))
