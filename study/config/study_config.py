"""A study as one description: a study file with the overrides laid over it."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.study.config.composition import Composition
from wattsweep.study.config.grammar import Sweep, parse_value
from wattsweep.study.config.groups import (
    BUNDLED,
    DEFAULT_STUDY,
    FREE_OPTION,
    Groups,
    bundled_studies,
)
from wattsweep.study.config.study_file import read_study_file

PER_SUBSET = ("one_at_a_time", "sample", "search")
"""The sections whose points are made anew for each combination of the others."""
SECTIONS = ("paired", "cases", "exclude", "stages", *PER_SUBSET)
"""The keys of a study file, beside `sweep`, that say how to make its points."""
_TEXT_KEYS = ("name", "description", "study", "model", "model.name", "currency")
_URL_KEYS = ("cluster", "cluster.address", "tracking", "tracking.uri")
_SETTINGS = ("model", *FREE_OPTION)
_STUDY_KEYS = (
    "name",
    "description",
    "sweep",
    "tables",
    "keep_files",
    "currency",
    *_SETTINGS,
    *SECTIONS,
)


@dataclass
class StudyConfig:
    """Keys are dotted, as on the command line: `model.target`, `solver`, `palette`."""

    folder: Path
    """Where the study file is; relative paths in it start here."""
    groups: Groups
    name: str | None = None
    description: str = ""
    model: str | None = None
    """A bundled model's name, `file.py`, `file.py:Class` or `file.py:function`."""
    tables: tuple[str, ...] | Literal["all"] | None = None
    """The result tables to keep. None where the study does not say."""
    keep_files: tuple[str, ...] = ()
    """Patterns of the files to store, among those that a user's code leaves behind."""
    currency: str | None = None
    fixed: dict[str, Any] = field(default_factory=dict)
    sweep: dict[str, Sweep] = field(default_factory=dict)
    sections: dict[str, Any] = field(default_factory=dict)
    """The study file's other sections, which `designs.expand` reads."""
    files_read: list[Path] = field(default_factory=list)
    """By the design, such as a table of cases."""
    origins: dict[str, str] = field(default_factory=dict)
    overridden: set[str] = field(default_factory=set)
    working_folder: Path = field(default_factory=Path.cwd)
    composition: Composition | None = None
    """For a study file with a `defaults:` list."""
    loaded: tuple[Any, Any] | None = field(default=None, repr=False, compare=False)
    """What `load_model` was asked for and found, so that a user's script is loaded once."""
    is_hydra_style: bool = False
    """Hydra users keep their config in conf/, and write paths from the working folder."""

    def origin(self, key: str) -> str:
        """The start of a message about a key: `study.yaml, line 7: `, or nothing."""
        if self._is_overridden(key):
            return ""
        for start in (*_prefixes(f"sweep.{key}")[:-1], *_prefixes(key)):
            if start in self.origins:
                return f"{self.origins[start]}: "
        return ""

    def base(self, key: str, path: Path | None = None) -> Path:
        """Where a relative path given for this key starts."""
        if self._is_overridden(key):
            return self.working_folder
        is_elsewhere = self.is_hydra_style and path and not (self.folder / path).exists()
        return self.working_folder if is_elsewhere else self.folder

    def is_composed_key(self, key: str) -> bool:
        """Whether it is a Hydra group, or a key that is only there for `${...}` to refer to."""
        return self.composition is not None and self.composition.owns(key)

    def document(self) -> dict[str, Any]:
        """The study file that says the same."""
        model = {key[6:]: value for key, value in self.fixed.items() if key.startswith("model.")}
        sweep = {key: each.range or list(each.values) for key, each in self.sweep.items()}
        document = {
            "name": self.name,
            "description": self.description,
            "model": {"name": self.model, **model},
            "sweep": sweep,
            "tables": list(self.tables) or "none"
            if isinstance(self.tables, tuple)
            else self.tables,
            "keep_files": list(self.keep_files),
            "currency": self.currency,
        }
        rest = {key: value for key, value in self.fixed.items() if not key.startswith("model.")}
        return {key: value for key, value in document.items() if value} | rest | self.sections

    def _is_overridden(self, key: str) -> bool:
        return not self.overridden.isdisjoint(_prefixes(key))


def load_config(
    arguments: Sequence[str | os.PathLike[str]] = (),
    values: Mapping[str, Any] | None = None,
    bare_parameters: Collection[str] = (),
    config_name: str | None = None,
    config_dir: str | os.PathLike[str] | None = None,
) -> StudyConfig:
    """`arguments` are those of `wattsweep run`. `values` are further overrides, already parsed.

    The keys in `bare_parameters` may leave out `model.`, where they name no group.
    `config_name` and `config_dir` are Hydra's `--config-name` and `--config-dir`.
    """
    texts = [os.fspath(argument) for argument in arguments]
    studies = [text for text in texts if _is_study(text)]
    overrides = [_split(text) for text in texts if not _is_study(text)]
    studies += [text for key, text in overrides if key == "study" and text]
    extra_groups = _config_dir(config_dir)
    if config_name or (extra_groups and not studies and (extra_groups / "config.yaml").is_file()):
        studies.append(str(_named_config(config_name or "config", extra_groups)))
    if len(studies) > 1:
        raise InputError(
            f"Give one study, not {' and '.join(studies)}. Write key=value with no spaces."
        )
    values = dict(values or {})
    if not studies and not {"model", "model.name"} & {*dict(overrides), *values}:
        studies = [DEFAULT_STUDY]

    problems = Problems()
    if studies:
        path = _find_study(studies[0])
        file, folder = read_study_file(path), path.absolute().parent
        config = StudyConfig(folder, Groups(folder, extra_groups), name=path.stem)
        config.origins = {key: f"{path.name}, line {line}" for key, line in file.lines.items()}
        config.is_hydra_style = bool(config_name or config_dir) or "defaults" in file.content
        content = file.content
        if "defaults" in content:
            config.composition = Composition(path.absolute(), extra_groups, _STUDY_KEYS)
            content, overrides, values = _composed(config, overrides, values, bare_parameters)
        _read_content(config, content, problems)
    else:
        config = StudyConfig(Path.cwd(), Groups(Path.cwd(), extra_groups))
    for key, text in overrides:
        with problems.gathered():
            if text is None:
                _unset(config, key)
            elif key != "study":
                _override(config, key, _parse(config, key, text))
    for key, value in values.items():
        known = key.partition(".")[0] in (*_SETTINGS, *config.groups.names)
        known = known or config.is_composed_key(key)
        with problems.gathered():
            _override(
                config, f"model.{key}" if key in bare_parameters and not known else key, value
            )
    problems.raise_any()
    if config.model is None:
        raise InputError(f"{studies[0]} names no model. Add one, such as `model: cfe`.")
    return config


def _is_study(argument: str) -> bool:
    is_file = argument.endswith((".yaml", ".yml")) and Path(argument).is_file()
    return is_file or ("=" not in argument and not argument.startswith("~"))


def _split(argument: str) -> tuple[str, str | None]:
    """`~key` takes a key back to its default. Hydra's `+` is never needed, and does no harm."""
    key, _, text = argument.partition("=")
    return (key[1:], None) if key.startswith("~") else (key.lstrip("+").strip(), text)


def _find_study(name: str) -> Path:
    path, bundled = Path(name).expanduser(), bundled_studies()
    if not path.is_file() and name in bundled:
        return bundled[name]
    for candidate in (path, path / "study.yaml", Path(f"{path}.yaml")):
        if candidate.is_file():
            return candidate
    near = [str(each) for each in sorted(path.parent.glob("*.y*ml"))]
    raise InputError(f"There is no study {name}. {suggest(name, [*near, *bundled])}")


def _config_dir(given: str | os.PathLike[str] | None) -> Path | None:
    if given is None:
        return None
    if not (folder := Path(given).expanduser()).is_dir():
        raise InputError(f"--config-dir: {folder} is not a folder.")
    return folder.absolute()


def _named_config(name: str, config_dir: Path | None) -> Path:
    folders = [*filter(None, [config_dir]), Path(), Path("conf"), BUNDLED / "study"]
    for folder in folders:
        for file in (name, f"{name}.yaml", f"{name}.yml"):
            if (folder / file).is_file():
                return folder / file
    near = [each.stem for folder in folders for each in sorted(folder.glob("*.y*ml"))]
    raise InputError(f"--config-name: there is no {name}.yaml. {suggest(name, near)}")


def _composed(
    config: StudyConfig,
    overrides: list[tuple[str, str | None]],
    values: dict[str, Any],
    bare_parameters: Collection[str],
) -> tuple[dict[str, Any], list[tuple[str, str | None]], dict[str, Any]]:
    """What Hydra makes of the file, and those of the overrides that are still to be laid on it."""
    composition = config.composition
    assert composition is not None
    parsed = {key: _parse(config, key, text) for key, text in overrides if text is not None}
    parsed.pop("study", None)
    removed = [key for key, text in overrides if text is None]
    fixed = {key: value for key, value in values.items() if key not in bare_parameters}
    content, taken = composition.compose(parsed | fixed, removed)
    config.overridden.update(taken - set(_SETTINGS))
    return (
        content,
        [(key, text) for key, text in overrides if key not in taken],
        {key: value for key, value in values.items() if key not in taken},
    )


def _read_content(config: StudyConfig, content: dict[str, Any], problems: Problems) -> None:
    for key, value in content.items():
        if key == "sweep":
            if not isinstance(value, dict | None):
                problems.add(f"{config.origin(key)}sweep needs lines such as `model.x: [1, 2]`.")
                continue
            entries = list(_sweeps(config, value or {}, problems))
        elif key in _SETTINGS and isinstance(value, dict | None):
            entries = [(f"{key}.{name}", each) for name, each in (value or {}).items()]
        else:
            entries = [(key, value)]
        for name, each in entries:
            try:
                if name in config.fixed and not isinstance(each, Sweep):
                    raise InputError(f"{name} is set twice. Remove one.")
                _set(config, name, each)
            except InputError as error:
                problems.add(f"{config.origin(name)}{error}")


def _sweeps(
    config: StudyConfig, section: dict[str, Any], problems: Problems, prefix: str = ""
) -> Iterable[tuple[str, Sweep]]:
    for name, value in section.items():
        key = prefix + name
        if isinstance(value, dict):
            yield from _sweeps(config, value, problems, f"{key}.")
            continue
        try:
            yield key, as_sweep(value, _options(config, key), config.folder)
        except InputError as error:
            problems.add(f"{config.origin(key)}{key}: {error}")


def as_sweep(value: Any, options: Sequence[str] = (), folder: Path | None = None) -> Sweep:
    """A list of values, text in Hydra's grammar, or one value."""
    if isinstance(value, str):
        parsed = parse_value(value, options, folder)
        return parsed if isinstance(parsed, Sweep) else Sweep([parsed])
    if isinstance(value, Iterable) and not isinstance(value, Mapping):
        # NumPy's numbers become Python's.
        return Sweep([each.tolist() if hasattr(each, "tolist") else each for each in value])
    return Sweep([value])


def _options(config: StudyConfig, key: str) -> list[str]:
    return (config.composition and config.composition.options(key)) or config.groups.options(key)


def _parse(config: StudyConfig, key: str, text: str) -> Any:
    if key in _TEXT_KEYS or key in _URL_KEYS:
        quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return text[1:-1] if quoted else text
    try:
        return parse_value(text, _options(config, key))
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _override(config: StudyConfig, key: str, value: Any) -> None:
    """An override displaces whatever the study file says about the same parameters."""
    config.overridden.add("model.name" if key == "model" else key)
    displaced = {key}
    if key in config.groups.names and not config.is_composed_key(key):
        for option in value.values if isinstance(value, Sweep) else [value]:
            displaced.update(config.groups.settings(key, option))
    if key != "model":
        for other in [*config.fixed, *config.sweep]:
            if other not in config.overridden and not displaced.isdisjoint(_prefixes(other)):
                _unset(config, other)
    _set(config, key, value)


def _unset(config: StudyConfig, key: str) -> None:
    for entries in (config.fixed, config.sweep, config.sections):
        entries.pop(key, None)
    if key in ("tables", "currency"):
        setattr(config, key, None)
    elif key == "keep_files":
        config.keep_files = ()


def _set(config: StudyConfig, key: str, value: Any) -> None:
    section, *below = key.split(".")
    if key in ("name", "description", "model", "model.name"):
        if isinstance(value, Sweep | list | dict):
            raise InputError(f"{key} takes one value. A study has one name and one model.")
        setattr(config, section, "" if value is None else str(value).strip())
    elif key == "tables":
        config.tables = _tables(value)
    elif key == "keep_files":
        config.keep_files = _patterns(value)
    elif key == "currency":
        config.currency = _currency(value)
    elif section in SECTIONS and not (section == "stages" and below):
        target = config.sections
        if section == "cases" and below and isinstance(target.get(section), str):
            target[section] = {"file": target[section]}
        for part in [section, *below][:-1]:
            target = target.setdefault(part, {})
        target[key.rpartition(".")[2]] = list(value.values) if isinstance(value, Sweep) else value
    elif (
        (section in (*_SETTINGS, "stages") and below)
        or key in config.groups.names
        or config.is_composed_key(key)
    ):
        _unset(config, key)
        if not isinstance(value, Sweep):
            config.fixed[key] = value
        elif section in ("cluster", "tracking"):
            raise InputError(f"{key} cannot be swept: it holds for the whole study.")
        elif not value.values:
            raise InputError(f"{key} is swept over no values.")
        else:
            config.sweep[key] = value
    else:
        raise InputError(f"There is no key {key}. {_nearest_key(config, key)}")


def _tables(value: Any) -> tuple[str, ...] | Literal["all"]:
    if value == "all":
        return "all"
    if value is None or value == "none":
        return ()
    names = (
        value.values if isinstance(value, Sweep) else [value] if isinstance(value, str) else value
    )
    if not isinstance(names, Sequence | set) or not all(isinstance(name, str) for name in names):
        raise InputError("tables takes all, none, or a list of names such as [capacity,energy].")
    return tuple(dict.fromkeys(names))


def _patterns(value: Any) -> tuple[str, ...]:
    listed = value.values if isinstance(value, Sweep) else value or ()
    listed = [listed] if isinstance(listed, str | os.PathLike) else listed
    if not isinstance(listed, Sequence) or not all(
        isinstance(p, str | os.PathLike) for p in listed
    ):
        raise InputError("keep_files takes a list of names or patterns, such as [results/*.csv].")
    return tuple(dict.fromkeys(map(os.fspath, listed)))


def _currency(value: Any) -> str | None:
    if value is None or value == "":
        return None
    if not isinstance(value, str) or not re.fullmatch(r"[^,\n\r\t]{1,20}", value.strip()):
        raise InputError("currency takes one short label, such as EUR. It converts nothing.")
    return value.strip()


def _nearest_key(config: StudyConfig, key: str) -> str:
    if key == "store":
        return "Give the store with --store."
    known = [*_STUDY_KEYS, *config.groups.names]
    hint = "" if "." in key else f" A parameter of the model is written model.{key}."
    return suggest(key.partition(".")[0], known) + hint


def _prefixes(key: str) -> list[str]:
    """`a.b.c`, `a.b`, `a`."""
    parts = key.split(".")
    return [".".join(parts[:length]) for length in range(len(parts), 0, -1)]
