"""Knows a scenario by its content."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from wattsweep.models import inputs
from wattsweep.models.errors import InputError
from wattsweep.models.inputs.files import is_pattern
from wattsweep.models.interface import PREVIOUS_STAGE, Model, Source
from wattsweep.models.parameters import Parameters, defaults_outside_id
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.study.config.paths import paths_in
from wattsweep.study.config.schema import plain
from wattsweep.study.user_models.adapters.class_models import check_model
from wattsweep.study.user_models.code.user_code import UserCode, codes_among
from wattsweep.study.user_models.loading import LoadedModel

_MAX_NESTING = 50
_PLAIN = (str, int, bool)
_STEPS_REMEMBERED = 1000
KEY_LENGTH = 16

Variant = Callable[[Model[Any], str], str]
"""Gives the id of a scenario that runs a user's code, which ends in its key."""


@dataclass(frozen=True)
class Scenario:
    id: str
    model: Model[Any]
    params: Parameters
    settings: SolverSettings
    sources: dict[str, Source]
    steps: dict[str, "Scenario"]
    is_watched: bool = False

    def files(self) -> set[Path]:
        """What its sources read, and those of its steps."""
        own = {path for source in self.sources.values() for path in source.files.values()}
        return own.union(*(step.files() for step in self.steps.values()))


class Digests:
    """The SHA-256 of each input file, computed once per run."""

    def __init__(self) -> None:
        self._known: dict[Path, tuple[str, tuple[int, int]]] = {}
        self._folders: dict[Path, dict[str, str]] = {}

    def by_path(self) -> dict[str, str]:
        return {str(path): digest for path, (digest, _) in self._known.items()}

    def of(self, path: Path) -> str | dict[str, str]:
        if path in self._known:
            return self._known[path][0]
        if path in self._folders or path.is_dir():
            return self._of_folder(path)
        try:
            stamp = _stamp(path)
            if not path.is_file():
                raise InputError(f"{path} is not a regular file. Save its content to one.")
            with path.open("rb") as file:
                self._known[path] = (hashlib.file_digest(file, "sha256").hexdigest(), stamp)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        return self._known[path][0]

    def refuse_changed(self, source: Source) -> None:
        """Results of the new content would be stored under the id of the old."""
        for path in source.files.values():
            if path in self._known and self._known[path][1] != _stamp(path):
                raise InputError(f"{path} changed while it was being read. Run the study again.")

    def _of_folder(self, folder: Path) -> dict[str, str]:
        if folder not in self._folders:
            self._folders[folder] = {
                path.relative_to(folder).as_posix(): str(self.of(path)) for path in files_in(folder)
            }
        return self._folders[folder]


class Identifier:
    def __init__(self, loaded: LoadedModel, variant: Variant = lambda _, key: key) -> None:
        self._loaded, self._variant = loaded, variant
        self._name_of = cache(loaded.project().name_of)
        self.digests = Digests()
        self._steps: dict[tuple[Any, ...], Scenario] = {}
        self._covered: set[tuple[Path, frozenset[Path]]] = set()

    def identify(self, chain: Sequence[tuple[Parameters, SolverSettings]]) -> Scenario:
        """The last of these stages. Each has the one before as a step."""
        model, before = self._loaded.model, None
        with self._loaded.blamed():
            for params, settings in chain[:-1]:
                before = self._step(model, params, settings, 0, before)
            return self._identify(model, *chain[-1], 0, before)

    def _identify(
        self,
        model: Model[Any],
        params: Parameters,
        settings: SolverSettings,
        depth: int,
        before: Scenario | None,
    ) -> Scenario:
        if depth > _MAX_NESTING:
            raise InputError(f"The steps of {model.name} need each other without end.")
        sources = dict(model.sources(params))
        steps = {
            name: self._step(step.model, step.params, settings, depth + 1, before)
            for name, step in model.upstream(params).items()
        }
        if before is not None and model.takes_stages:
            steps[PREVIOUS_STAGE] = before
        if codes := self._loaded.codes_of(model, sources):
            key = self._key(model, params, settings, sources, steps, codes)
            return Scenario(
                self._variant(model, key), model, params, settings, sources, steps, True
            )
        content = {
            "model": [model.name, model.version, self._loaded.digest_of(model)],
            "parameters": canonical(params),
            "sources": {
                name: {key: self.digests.of(path) for key, path in source.files.items()}
                for name, source in sources.items()
            },
            "steps": {name: step.id for name, step in steps.items()},
            **settings.identity,
        }
        if self._loaded.digest_of(model):
            content["model"].append(type(model).__qualname__)
        if revision := model.revision(params):
            content["revision"] = revision
        if paths := paths_in(params):
            read = frozenset(Scenario("", model, params, settings, sources, steps).files())
            whole = [(key, path) for key, path in paths if not self._is_read_folder(path, read)]
            content["paths"] = [(key, self.digests.of(path)) for key, path in whole]
        if sources or paths:
            content["reader"] = inputs.REVISION
        digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
        return Scenario(digest[:24], model, params, settings, sources, steps)

    def _key(
        self,
        model: Model[Any],
        params: Parameters,
        settings: SolverSettings,
        sources: dict[str, Source],
        steps: dict[str, Scenario],
        codes: list[UserCode],
    ) -> str:
        """What a user's code is asked. Code and files count by name: their content is verified."""
        content = {
            "model": [model.name, model.version, model.revision(params), type(model).__qualname__],
            "code": [(code.path and self._name_of(code.path), code.name) for code in codes],
            "parameters": canonical(params, self._name_of),
            "sources": {
                name: {key: self._name_of(path) for key, path in source.files.items()}
                for name, source in sources.items()
            },
            "steps": {name: step.id for name, step in steps.items()},
            "reader": inputs.REVISION if len(sources) > len(codes_among(sources)) else 0,
            **settings.identity,
        }
        for path in (path for source in sources.values() for path in source.files.values()):
            self.digests.of(path)
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:KEY_LENGTH]

    def _step(
        self,
        model: Model[Any],
        params: Parameters,
        settings: SolverSettings,
        depth: int,
        before: Scenario | None,
    ) -> Scenario:
        key = (type(model), json.dumps(plain(params)), id(settings), before and before.id)
        if key not in self._steps:
            check_model(type(model))
            scenario = self._identify(model, params, settings, depth, before)
            if len(self._steps) >= _STEPS_REMEMBERED:
                self._steps.clear()
            self._steps[key] = scenario
        return self._steps[key]

    def _is_read_folder(self, path: Path, read: frozenset[Path]) -> bool:
        """A folder counts only by the files that are read from it, and not by its README.

        So does a pattern.
        """
        if (path, read) in self._covered:
            return True
        is_folder_of_read = path not in read and any(file.is_relative_to(path) for file in read)
        if covered := is_folder_of_read or is_pattern(path):
            self._covered.add((path, read))
        return covered


def canonical(value: Any, name_of: Callable[[Path], str] | None = None) -> Any:
    """Equal for equal parameters: no paths, 1.0 as 1, and nothing for a parameter that is unset.

    Leaving out the unset ones, and the `new` ones at their defaults, lets a later release add a
    parameter and keep the ids. With `name_of`, a path counts by its name.
    """
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if value is None or type(value) in _PLAIN:
        return value
    if isinstance(value, BaseModel):
        values = {name: value.__dict__[name] for name in type(value).model_fields}
        left_out = defaults_outside_id(type(value))
        return {
            name: each if type(each) in _PLAIN else canonical(each, name_of)
            for name, each in values.items()
            if each is not None and not (name in left_out and each == left_out[name])
        }
    if isinstance(value, dict):
        return {str(plain(key)): canonical(each, name_of) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [canonical(each, name_of) for each in value]
    if isinstance(value, Path):
        return name_of(value) if name_of else {"path": None}
    return plain(value)


def files_in(folder: Path) -> list[Path]:
    """Without hidden files, and without the lock files of an open workbook."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
