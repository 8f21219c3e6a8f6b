"""A user's project, laid out for a copy of the study.

What the code will read is known only once it runs, so the copy has all of the project's files.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.study.user_models.loading import LoadedModel
from wattsweep.study.user_models.reads.snapshot import is_a_tools

_MOST_FILES, _MOST_BYTES = 20_000, 2_000_000_000
_STORE_MARKER = "wattsweep.json"


def project_root(loaded: LoadedModel, or_working_folder: bool) -> Path | None:
    """The folder of the code, or the working folder if the code lies in that."""
    scripts = [code.path for code in loaded.codes if code.path]
    if not scripts:
        return None
    working = Path.cwd().resolve()
    holds_code = all(each.is_relative_to(working) for each in scripts)
    if or_working_folder and holds_code and not Path.home().is_relative_to(working):
        return working
    root = Path(os.path.commonpath([each.parent for each in scripts]))
    return next(each for each in (root, *root.parents) if not (each / "__init__.py").is_file())


def project_files(root: Path) -> dict[str, Path]:
    """By their names in the copy. Without hidden files, environments and stores."""
    files, size = {}, 0
    for path in _files_below(root):
        files[path.relative_to(root).as_posix()] = path
        size += path.stat().st_size
        if len(files) > _MOST_FILES or size > _MOST_BYTES:
            raise InputError(
                f"{root} has over {_MOST_FILES:,} files or {_MOST_BYTES / 1e9:g} GB, and a copy of "
                "the study would take them all. Start from a folder with only the model and its "
                "data, or use `wattsweep run cluster=...`, which sends only what the code reads."
            )
    return files


def with_codes_renamed(
    document: dict[str, Any], loaded: LoadedModel, root: Path, place: str
) -> dict[str, Any]:
    """`place` is that of `root` in the copy."""

    def named(code: Any, name: str) -> str:
        file = Path(place, code.path.relative_to(root)).as_posix()
        return file if code.is_all_top_level else f"{file}:{name}"

    def changed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: changed(each) for key, each in value.items()}
        if isinstance(value, list):
            return [changed(each) for each in value]
        return renamed.get(value, value) if value and isinstance(value, str) else value

    renamed = {text: named(code, code.name) for text, code in loaded.functions.items() if code.path}
    if loaded.class_code:
        renamed[""] = named(loaded.class_code, type(loaded.model).__name__)
    document = changed(document)
    if "" in renamed:
        document["model"]["name"] = renamed[""]
    return document


def _files_below(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        is_loop = path.is_symlink() and folder.resolve().is_relative_to(path.resolve())
        if path.is_file() and not path.name.startswith((".", "~$")):
            yield path
        elif path.is_dir() and not is_a_tools(str(path)) and not is_loop:
            is_store = (path / _STORE_MARKER).exists()
            yield from () if is_store else _files_below(path)
