"""A study as the fields of a form, and as YAML that runs from any folder."""

import re
import tempfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.models.errors import InputError
from wattsweep.study.config.grammar import parse_value
from wattsweep.study.config.parameter_rows import parameter_rows
from wattsweep.study.config.schema import plain, shape_of
from wattsweep.study.config.study_config import StudyConfig, load_config
from wattsweep.study.config.study_file import dump_study_file
from wattsweep.study.designs.expand import expand
from wattsweep.study.designs.spelled_out import spelled_out
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.submission.bundle import relocated
from wattsweep.study.user_models.loading import LoadedModel, load_model

_OF_THE_SERVICE = ("cluster", "cluster.address")
_POINTS_SEARCHED = 5000
"""For the paths that they name."""


def config_of_record(record: StudyRecord) -> StudyConfig:
    """A stored study, with its paths starting where they did when it ran."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, f"{record.model}.yaml")
        file.write_text(dump_study_file(record.config), encoding="utf-8")
        config = load_config([file], config_dir=_own_groups(record))
    folder, working = (Path(record.folders.get(key, Path.cwd())) for key in ("study", "working"))
    config.name = record.config.get("name")  # a run with none adds to its study
    overridden = set(record.folders.get("overridden", ()))
    return replace(config, folder=folder, working_folder=working, overridden=overridden, origins={})


def _own_groups(record: StudyRecord) -> Path | None:
    conf = Path(record.folders.get("study", ""), "conf")
    return conf if record.folders and conf.is_dir() else None


def form_of(config: StudyConfig) -> dict[str, Any]:
    config = spelled_out(config)
    loaded = load_model(config)
    shapes = dict(shape_of(loaded.model.parameters).leaves("model."))
    fixed = {k: v for k, v in config.fixed.items() if k not in _OF_THE_SERVICE}
    config = replace(config, fixed=_by_leaf(fixed, shapes))
    document, designed = _with_full_paths(config, loaded)
    given = {f"model.{key}": value for key, value in document["model"].items()} | document
    texts = {key: as_override(value) for key, value in given.items() if value is not None}
    for key, values in document.get("sweep", {}).items():
        texts[key] = values if isinstance(values, str) else ", ".join(map(as_override, values))

    groups = [name for name in config.groups.names if name not in ("cluster", "tracking", "study")]
    fields: list[dict[str, Any]] = [
        {"key": name, "type": "group", "choices": config.groups.options(name)}
        for name in groups
        if name in texts or name == "solver"
    ]
    for row in parameter_rows(loaded.model.parameters):
        shape = shapes[key := f"model.{row.pop('name')}"]
        choices = [*shape.choices, *[True, False] * (bool in shape.members)]
        about = {"choices": list(map(as_override, choices)), "takes_files": shape.holds_paths}
        fields.append({"key": key, **row, **about})
    declared = {field["key"] for field in fields}
    entries = [key for key in texts if key.startswith("model.") and key != "model.name"]
    fields += [{"key": key} for key in entries if key not in declared]
    for field in fields:
        field["value"] = texts.get(field["key"], "")
    return {
        "yaml": dump_study_file(document),
        "name": config.name or "",
        "description": config.description,
        "currency": config.currency or "",
        "model": loaded.model.name,
        "fields": fields,
        "designed": [key for key in designed if key not in config.sweep],
    }


def as_override(value: Any) -> str:
    """As it would follow `key=` on the command line."""
    if isinstance(value, list):
        return f"[{', '.join(map(as_override, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_override(each)}" for key, each in value.items()) + "}"
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    if re.fullmatch(r"[\w/.+-][\w/.+ -]*", value) and parse_value(value) == value:
        return value
    return "'" + value.replace("'", "\\'") + "'"


def _by_leaf(values: dict[str, Any], leaves: Collection[str]) -> dict[str, Any]:
    """Nested parameters under their dotted keys, so that a field changes one and keeps the rest."""
    opened: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, dict) and any(leaf.startswith(f"{key}.") for leaf in leaves):
            opened |= _by_leaf({f"{key}.{name}": each for name, each in value.items()}, leaves)
        else:
            opened[key] = value
    return opened


def _with_full_paths(config: StudyConfig, loaded: LoadedModel) -> tuple[dict[str, Any], list[str]]:
    """The study's document, and the keys that its design varies. The dry run names its mistakes."""
    resolver, keys = PointResolver(config, loaded), []
    with suppress(InputError):
        design = expand(config)
        keys = list(design.keys)
        for point in islice(design.points, _POINTS_SEARCHED):
            with suppress(InputError):
                resolver.resolve(point)
    places = {given: _from_here(full) for given, full in resolver.locator.found.items()}
    document = relocated(plain(config.document()), places, "", set())
    for key, value in document["model"].items():
        if isinstance(value, str) and (code := re.fullmatch(r"(.+\.py)(:[\w.]+)?", value)):
            file = config.base(f"model.{key}") / code[1]
            document["model"][key] = _from_here(file) + (code[2] or "")
    return document, keys


def _from_here(path: Path) -> str:
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()
