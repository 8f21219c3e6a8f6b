"""A study's functions with the files that they name, laid out for a copy of the study."""

from os.path import commonpath
from pathlib import Path
from typing import Any

from wattsweep.study.user_models.loading import LoadedModel


def function_files(
    loaded: LoadedModel, folder: str
) -> tuple[dict[str, Path | str], dict[str, str]]:
    """Each file or text by its name in the copy, and the new `file.py:function` for each old one.

    They go into `folder`, unless the code counts on being run from a folder above its own.
    """
    scripts = {text: (user, user.script) for text, user in loaded.functions.items() if user.script}
    if not scripts:
        return {}, {}
    files: dict[Path, Path | str] = {}
    for user, script in scripts.values():
        named = user.named.files.items()
        files |= {path: path for name, path in named if not Path(name).is_absolute()}
        files |= {Path(path): text for path, text in script.modules.values()}
        files[script.path] = script.path  # a notebook's text is only its code
    above_packages = [
        Path(path).parents[name.count(".") + 1]
        for _, script in scripts.values()
        for name, (path, _) in script.modules.items()
        if name and path.endswith("__init__.py")
    ]
    root = Path(commonpath([*(path.parent for path in files), *above_packages]))
    is_beside = all(script.path.parent == root for _, script in scripts.values())

    def name_of(path: Path) -> str:
        return Path(folder if is_beside else "", path.relative_to(root)).as_posix()

    renamed = {text: f"{name_of(code.path)}:{user.name}" for text, (user, code) in scripts.items()}
    return {name_of(path): content for path, content in files.items()}, renamed


def with_functions_renamed(document: dict[str, Any], renamed: dict[str, str]) -> dict[str, Any]:
    def changed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: changed(each) for key, each in value.items()}
        if isinstance(value, list):
            return [changed(each) for each in value]
        return renamed.get(value, value) if value and isinstance(value, str) else value

    document = changed(document)
    if "" in renamed:
        document["model"]["name"] = renamed[""]
    return document
