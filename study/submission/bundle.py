"""Copies a study with its input files and model code into a folder where it runs as it is."""

import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os.path import commonpath
from pathlib import Path, PurePosixPath
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.files import files_matching, is_pattern
from wattsweep.study.config.groups import group_files
from wattsweep.study.config.paths import PathLocator
from wattsweep.study.config.schema import plain, shape_of
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.study_file import dump_study_file
from wattsweep.study.designs.expand import expand
from wattsweep.study.designs.points import Point
from wattsweep.study.designs.spelled_out import spelled_out
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.planning.scenario_ids import Identifier, files_in
from wattsweep.study.user_models.code_copies import project_files, project_root, with_codes_renamed
from wattsweep.study.user_models.loading import LoadedModel, load_model

STUDY_FILE = "study.yaml"
_INPUTS, _CODE = "inputs", "model"


def bundle(config: StudyConfig, only_what_is_read: bool = False) -> dict[str, Path | str]:
    """The folder's files by relative name: each a file to copy, or text."""
    config = spelled_out(config)
    loaded = load_model(config)
    locator, read = _survey(config, loaded, expand(config).points)
    unnamed = _unnamed(read, locator)
    if unnamed and not loaded.codes and (key := _key_for(unnamed, config, loaded)):
        config = _with(config, key, commonpath([path.parent for path in unnamed]))
        locator, read = _survey(config, loaded, expand(config).points)

    root = project_root(loaded, or_working_folder=only_what_is_read)
    at = "" if only_what_is_read and root == Path.cwd().resolve() else _CODE
    paths = sorted(set(locator.found.values()))
    own = [path for path in paths if root and path.is_relative_to(root)]
    places = _places([path for path in paths if path not in own])
    places |= {path: Path(at, path.relative_to(root or "")).as_posix() for path in own}
    files: dict[str, Path | str] = {}
    for path, place in places.items():
        if is_pattern(path):
            depth = len(path.relative_to(_fixed_part(path)).parts)
            start = PurePosixPath(place).parents[depth - 1]
            for file in files_matching(path):
                files[f"{start}/{file.relative_to(_fixed_part(path)).as_posix()}"] = file
            continue
        for file in files_in(path) if path.is_dir() else [path]:
            if file in read or file == path or not only_what_is_read or loaded.is_watched:
                files[Path(place, file.relative_to(path)).as_posix()] = file
    for path in group_files(config.folder / "conf", "**/*").values():
        files[path.relative_to(config.folder).as_posix()] = path

    document = plain(config.document())
    moved = {(key, path): places[full] for (key, path), full in locator.found.items()}
    used: set[str] = set()
    document = relocated(document, moved, "", used)
    # The paths that the study does not spell out are defaults, and the copy must name them.
    for (key, _), place in moved.items():
        if key not in used:
            document["model"][key.removeprefix("model.")] = place
    if root:
        files |= {Path(at, name).as_posix(): file for name, file in project_files(root).items()}
        document = with_codes_renamed(document, loaded, root, at)
    return files | {STUDY_FILE: dump_study_file(document)}


def write_bundle(files: dict[str, Path | str], folder: Path) -> None:
    for name, content in files.items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, Path):
            shutil.copyfile(content, target)
        else:
            target.write_text(content, encoding="utf-8")


def _survey(
    config: StudyConfig, loaded: LoadedModel, points: Sequence[Point]
) -> tuple[PathLocator, dict[Path, str]]:
    """The paths among the points' parameters, and the digest of each file that they read."""
    resolver, identifier = PointResolver(config, loaded), Identifier(loaded)
    for point in points:
        identifier.identify(resolver.chain(point))
    return resolver.locator, {Path(p): digest for p, digest in identifier.digests.by_path().items()}


def _unnamed(read: dict[Path, str], locator: PathLocator) -> list[Path]:
    """Files that no parameter names, such as the example that a model falls back on."""
    named = list(locator.found.values())
    matched = {file for path in named if is_pattern(path) for file in files_matching(path)}
    return [path for path in read if not (path in matched or any(map(path.is_relative_to, named)))]


def _key_for(unnamed: list[Path], config: StudyConfig, loaded: LoadedModel) -> str | None:
    """The parameter that, set to the folder of these files, has the model read the same ones."""
    first = [expand(config).points[0]]
    folder = commonpath([path.parent for path in unnamed])
    for name, shape in shape_of(loaded.model.parameters).leaves("model."):
        if shape.holds_paths and name not in config.fixed:
            with suppress(InputError):
                changed = _survey(_with(config, name, folder), loaded, first)
                if changed[1] == _survey(config, loaded, first)[1]:
                    return name
    return None


def _with(config: StudyConfig, key: str, value: str) -> StudyConfig:
    return replace(config, fixed=config.fixed | {key: value})


def _places(paths: list[Path]) -> dict[Path, str]:
    """Each path's place in the copy. What lies inside a copied folder stays there."""
    places: dict[Path, str] = {}
    for path in paths:
        if outer := next((each for each in places if path.is_relative_to(each)), None):
            places[path] = f"{places[outer]}/{path.relative_to(outer).as_posix()}"
        elif is_pattern(path):  # a folder of its own, so that it matches nothing else
            places[path] = (
                f"{_INPUTS}/{len(places)}/{path.relative_to(_fixed_part(path)).as_posix()}"
            )
        else:
            taken = {place.lower() for place in places.values()}
            folder = (
                _INPUTS
                if f"{_INPUTS}/{path.name}".lower() not in taken
                else f"{_INPUTS}/{len(places)}"
            )
            places[path] = f"{folder}/{path.name}"
    return places


def _fixed_part(pattern: Path) -> Path:
    return next(folder for folder in pattern.parents if not is_pattern(folder))


def relocated(value: Any, moved: dict[tuple[str, Path], str], at: str, used: set[str]) -> Any:
    """A path is known by its key and its text, in whichever section of the study it stands."""
    if isinstance(value, dict):
        return {key: relocated(each, moved, f"{at}.{key}", used) for key, each in value.items()}
    if isinstance(value, list):
        return [relocated(each, moved, at, used) for each in value]
    if isinstance(value, str):
        at = re.sub(r"stages\.[^.]+\.(?!model\.)", "model.", at)
        for (key, path), place in moved.items():
            if f".{key}." in f"{at}." and Path(value) == path:
                used.add(key)
                return place
    return value
