"""Copies a study with its input files and model code into a folder where it runs as it is."""

import shutil
from pathlib import Path
from typing import Any

from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.study_file import dump_study_file
from wattsweep.study.design import expand
from wattsweep.study.plugin import Plugin, find_model
from wattsweep.study.resolver import Resolver
from wattsweep.study.scenario import Identifier, files_in
from wattsweep.study.schema import plain

STUDY_FILE = "study.yaml"
_INPUTS, _CODE = "inputs", "model"


def bundle(config: StudyConfig, only_what_is_read: bool = False) -> dict[str, Path | str]:
    """The folder's files by relative name: each a file to copy, or text."""
    plugin = find_model(config.model, config.base("model.name"))
    resolver = Resolver(config, plugin)
    identifier = Identifier(plugin)
    for point in expand(config).points:
        identifier.identify(*resolver.resolve(point))
    read = set(map(Path, identifier.digests.by_path()))
    locator = resolver.locator

    places = _places(sorted(set(locator.found.values())))
    files: dict[str, Path | str] = {}
    for path, place in places.items():
        for file in files_in(path) if path.is_dir() else [path]:
            if file in read or file == path or not only_what_is_read:
                files[Path(place, file.relative_to(path)).as_posix()] = file
    for path in sorted((config.folder / "conf").glob("*/*.yaml")):
        files[path.relative_to(config.folder).as_posix()] = path

    document = plain(config.document())
    moved = {(key, path): places[full] for (key, path), full in locator.found.items()}
    used: set[str] = set()
    document = _relocated(document, moved, "", used)
    # The paths that the study does not spell out are defaults, and the copy must name them.
    for (key, _), place in moved.items():
        if key not in used:
            document["model"][key.removeprefix("model.")] = place
    if plugin.code:
        files |= _code(plugin)
        main = Path(plugin.code.modules[""][0]).name
        document["model"]["name"] = f"{_CODE}/{main}:{type(plugin.model).__name__}"
    return files | {STUDY_FILE: dump_study_file(document)}


def write_bundle(files: dict[str, Path | str], folder: Path) -> None:
    for name, content in files.items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, Path):
            shutil.copyfile(content, target)
        else:
            target.write_text(content, encoding="utf-8")


def _places(paths: list[Path]) -> dict[Path, str]:
    """Each path's place in the copy. What lies inside a copied folder stays there."""
    places: dict[Path, str] = {}
    for path in paths:
        if outer := next((each for each in places if path.is_relative_to(each)), None):
            places[path] = f"{places[outer]}/{path.relative_to(outer).as_posix()}"
        else:
            taken = {place.lower() for place in places.values()}
            folder = (
                _INPUTS
                if f"{_INPUTS}/{path.name}".lower() not in taken
                else f"{_INPUTS}/{len(places)}"
            )
            places[path] = f"{folder}/{path.name}"
    return places


def _relocated(value: Any, moved: dict[tuple[str, Path], str], at: str, used: set[str]) -> Any:
    """A path is known by its key and its text, in whichever section of the study it stands."""
    if isinstance(value, dict):
        return {key: _relocated(each, moved, f"{at}.{key}", used) for key, each in value.items()}
    if isinstance(value, list):
        return [_relocated(each, moved, at, used) for each in value]
    if isinstance(value, str):
        for (key, path), place in moved.items():
            if f".{key}." in f"{at}." and Path(value) == path:
                used.add(key)
                return place
    return value


def _code(plugin: Plugin) -> dict[str, Path | str]:
    modules = plugin.code.modules if plugin.code else {}
    folder = Path(modules[""][0]).parent
    return {
        f"{_CODE}/{Path(path).relative_to(folder).as_posix()}": text
        for path, text in modules.values()
    }
