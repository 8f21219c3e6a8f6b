"""Finds the `Path` values among parameters, and makes them absolute."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.models.inputs.files import require_path
from wattsweep.study.config.schema import Shape, shape_of

Change = Callable[[str, Path, Shape], Path]


def with_paths(value: Any, change: Change, shape: Shape | None = None, key: str = "model") -> Any:
    """`value` with each path replaced by `change(dotted key, path, its shape)`."""
    shape = shape or shape_of(type(value))
    if not shape.holds_paths:
        return value
    if isinstance(value, Path):
        return change(key, value, shape)
    if isinstance(value, BaseModel):
        changed = {}
        for name, inner in shape.path_fields.items():
            if (old := getattr(value, name, None)) is not None:
                new = with_paths(old, change, inner, f"{key}.{name}")
                if new is not old:
                    changed[name] = new
        return value.model_copy(update=changed) if changed else value
    if isinstance(value, Mapping) and shape.entry:
        return {k: with_paths(v, change, shape.entry, f"{key}.{k}") for k, v in value.items()}
    if isinstance(value, list | tuple | set | frozenset) and shape.item:
        return type(value)(with_paths(each, change, shape.item, key) for each in value)
    return value


def paths_in(params: BaseModel) -> list[tuple[str, Path]]:
    found = []

    def note(key: str, path: Path, _: Shape) -> Path:
        found.append((key, path))
        return path

    with_paths(params, note)
    return found


class PathLocator:
    """`base` says where a key's relative paths start, and `origin` where the key was set."""

    def __init__(self, base: Callable[[str, Path], Path], origin: Callable[[str], str]) -> None:
        self._base, self._origin = base, origin
        self.found: dict[tuple[str, Path], Path] = {}

    def absolute(self, params: Any) -> Any:
        problems = Problems()

        def locate(key: str, path: Path, shape: Shape) -> Path:
            if (full := self.found.get((key, path))) is None:
                with problems.gathered():
                    full = self.found[key, path] = self._locate(key, path, shape)
            return full or path

        params = with_paths(params, locate)
        problems.raise_any()
        return params

    def _locate(self, key: str, path: Path, shape: Shape) -> Path:
        full = self._base(key, path) / path.expanduser()
        try:
            require_path(full, key.removeprefix("model."))
        except (InputError, OSError) as error:
            message = str(error)
            if shape.choices and not path.suffix:
                message = f"{key}: {path} is no choice and no file. {suggest(path, shape.choices)}"
            raise InputError(self._origin(key) + message) from None
        # Only the folder is resolved: a link's own name may say what kind of file it is.
        return full.resolve() if full.is_dir() else full.parent.resolve() / full.name
