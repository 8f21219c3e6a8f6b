"""A study file with a `defaults:` list, which Hydra itself composes, `${...}` included."""

import copy
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from wattsweep.models.errors import InputError
from wattsweep.study.config.grammar import Sweep, parse_value
from wattsweep.study.config.groups import BUNDLED, FREE_OPTION, group_files
from wattsweep.study.config.hydra_internals import composed, in_one_line
from wattsweep.study.config.schema import plain
from wattsweep.study.config.settings import without_credentials

_PER_POINT = ("model", "solver")
_MISSING = "???"
_IS_HYDRAS = re.compile(r"hydra(\.|/launcher$|/\w+_logging$)")
_POINTS_REMEMBERED = 10_000


class Composition:
    """Composes once for the study, and again for each point whose values others depend on.

    `study_keys` are the top-level keys that mean something to wattsweep. Any other is a *helper*,
    which must be there for a `${...}` to refer to.
    """

    def __init__(self, file: Path, config_dir: Path | None, study_keys: Collection[str]) -> None:
        self._file, self._study_keys = file, study_keys
        self._config_dir = config_dir
        folders = [file.parent, config_dir, file.parent / "conf", BUNDLED]
        self._folders = [folder for folder in folders if folder and folder.is_dir()]
        self._choices: dict[str, Any] = {}
        self._values: dict[str, Any] = {}
        self._removed: Sequence[str] = ()
        self._trees: dict[str, DictConfig] = {}
        self._options: dict[str, list[str]] = {}
        self._referred: set[str] = set()
        self._helpers: set[str] = set()
        self._required: set[str] = set()
        self._entries: dict[str, Any] = {}
        self._changes: dict[str, tuple[dict[str, Any], set[str]]] = {}

    @classmethod
    def from_recipe(cls, recipe: Mapping[str, Any]) -> "Composition":
        config_dir = recipe["config_dir"] and Path(recipe["config_dir"])
        composition = cls(Path(recipe["file"]), config_dir, recipe["study_keys"])
        composition.compose(recipe["overrides"], recipe["removed"])
        return composition

    def recipe(self) -> dict[str, Any]:
        """What it takes to compose the same again, to be stored with the study."""
        recipe = {
            "file": self._file,
            "config_dir": self._config_dir,
            "study_keys": self._study_keys,
            "overrides": self._choices | self._values,
            "removed": self._removed,
        }
        return without_credentials(plain(recipe))

    def options(self, key: str) -> list[str]:
        """The files of the group that `key` names, if it names one."""
        if key not in self._options:
            group = key.partition("@")[0]
            is_name = re.fullmatch(r"[\w-]+(/[\w-]+)*", group) and group != "study"
            folders = [folder / group for folder in self._folders] if is_name else []
            names = (name for each in folders for name in group_files(each, "*"))
            self._options[key] = list(dict.fromkeys(names))
        return self._options[key]

    def owns(self, key: str) -> bool:
        is_own_group = bool(self.options(key)) and key not in self._study_keys
        return is_own_group or key.partition(".")[0] in self._helpers

    def compose(
        self, overrides: Mapping[str, Any], removed: Sequence[str]
    ) -> tuple[dict[str, Any], set[str]]:
        """The content of a plain study file, and the keys of the overrides that it holds."""
        self._removed = [key for key in removed if self.options(key)]
        taken = {*self._removed, *filter(_IS_HYDRAS.match, overrides)}
        first = {key: _first(value) for key, value in overrides.items() if key not in taken}
        self._choices = {key: value for key, value in first.items() if self._is_choice(key, value)}
        with self._errors_explained():
            sweep = self._hydra_sweep(self._tree(self._choices), overrides)
            first = {key: _first(value) for key, value in sweep.items()} | first
            self._choices = {k: value for k, value in first.items() if self._is_choice(k, value)}
            tree = self._tree(self._choices)
            written = _without_hydra(tree)
            self._referred = _words_referred_to([written, first])
            self._required = {k for k, value in _leaves(written) if value == _MISSING}
            self._helpers = {k for k in written if k not in self._study_keys} & self._referred
            self._values = {
                key: value
                for key, value in first.items()
                if key not in self._choices and self._belongs_in_tree(key, value)
            }
            swept_here = {
                key: _first(parse_value(value) if isinstance(value, str) else Sweep(value))
                for key, value in _leaves(written.get("sweep") or {})
                if key in self._required and isinstance(value, str | list)
            }
            self._values = swept_here | self._values
            content = self._resolved(tree, self._values, needs_all=False)
        self._entries = _entries(content)
        for key, value in overrides.items():
            is_composed = key in self._choices or self.owns(key) or "${" in repr(_first(value))
            if is_composed and (key in self._choices or key in self._values):
                if not isinstance(value, Sweep):
                    taken.add(key)
                elif key == "model":
                    raise InputError("model takes one value. A study has one model.")
        settings = {key: value for key, value in content.items() if key not in self._helpers}
        own_sweep = {k: v for k, v in (settings.get("sweep") or {}).items() if k not in taken}
        hydra_sweep = {key: list(each.values) for key, each in sweep.items()}
        return settings | {"sweep": hydra_sweep | own_sweep}, taken

    def shapes(self, key: str) -> bool:
        """Whether another value for this key can change other settings."""
        is_referred_to = not self._referred.isdisjoint(set(key.split(".")) - set(_PER_POINT))
        return self.owns(key) or is_referred_to or key in self._required

    def changes(self, point: Mapping[str, Any]) -> tuple[dict[str, Any], set[str]]:
        """The settings that follow from a point's values, and those that it takes away."""
        shaping = {key: value for key, value in point.items() if self.shapes(key)}
        if (known_as := repr(shaping)) not in self._changes:
            choices = {key: value for key, value in shaping.items() if self._is_group(key)}
            values = {key: value for key, value in shaping.items() if key not in choices}
            with self._errors_explained():
                tree = self._tree(self._choices | choices)
                entries = _entries(self._resolved(tree, self._values | values, needs_all=True))
            changed = {k: v for k, v in entries.items() if self._entries.get(k, _MISSING) != v}
            if "model.name" in changed:
                raise InputError(f"{self._file.name}: a study has one model, in all its points.")
            if len(self._changes) >= _POINTS_REMEMBERED:
                self._changes.clear()
            self._changes[known_as] = changed, self._entries.keys() - entries.keys()
        return self._changes[known_as]

    def job(self, resolve: bool) -> dict[str, Any]:
        """What Hydra's `--cfg job` shows."""
        with self._errors_explained():
            tree = self._tree(self._choices)
            if resolve:
                return self._resolved(tree, self._values, needs_all=False)
            return _without_hydra(_updated(tree, self._values))

    def _is_group(self, key: str) -> bool:
        return self.owns(key) and bool(self.options(key))

    def _is_choice(self, key: str, value: Any) -> bool:
        """`solver=gurobi` and `model=cfe` need no file."""
        if key in ("model", *FREE_OPTION):
            return str(value) in self.options(key)
        return self._is_group(key) and not isinstance(value, dict)

    def _belongs_in_tree(self, key: str, value: Any) -> bool:
        section, _, rest = key.partition(".")
        is_setting = section in ("model", *FREE_OPTION) and rest
        is_label = key in ("name", "description", "currency")
        return bool(is_setting or is_label or section in self._helpers) and _is_yaml(value)

    def _hydra_sweep(self, tree: DictConfig, overrides: Mapping[str, Any]) -> dict[str, Sweep]:
        """`hydra.sweeper.params`, less what the command line sets."""
        sweep = {}
        for written, text in (OmegaConf.select(tree, "hydra.sweeper.params") or {}).items():
            if (key := written.lstrip("+")) not in overrides:
                value = parse_value(str(text), self.options(key), self._file.parent)
                sweep[key] = value if isinstance(value, Sweep) else Sweep([value])
        return sweep

    def _tree(self, choices: Mapping[str, Any]) -> DictConfig:
        if (known_as := repr(sorted(choices.items()))) not in self._trees:
            texts = {key: _option_text(value) for key, value in choices.items()}
            self._trees[known_as] = composed(self._folders, self._file.name, texts, self._removed)
        return self._trees[known_as]

    def _resolved(
        self, tree: DictConfig, values: Mapping[str, Any], needs_all: bool
    ) -> dict[str, Any]:
        tree = _updated(tree, values)
        theirs = HydraConfig.instance().cfg
        HydraConfig.instance().set_config(tree)  # for ${hydra:runtime.cwd}
        try:
            job = OmegaConf.masked_copy(tree, [str(key) for key in tree if key != "hydra"])
            content: Any = OmegaConf.to_container(job, resolve=True, throw_on_missing=needs_all)
        finally:
            HydraConfig.instance().cfg = theirs
        return _with_text_keys(content)

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        try:
            yield
        except MissingMandatoryValue as error:
            key = error.full_key
            raise InputError(f"{self._file.name}: {key} is ???. Give it: {key}=VALUE.") from None
        except OmegaConfBaseException as error:
            key = f", {error.full_key}" if error.full_key else ""
            raise InputError(f"{self._file.name}{key}: {str(error).splitlines()[0]}") from None
        except InputError:
            raise
        except (HydraException, ValueError) as error:
            raise InputError(f"{self._file.name}: {in_one_line(error)}") from None


def _first(value: Any) -> Any:
    return (value.values[0] if value.values else None) if isinstance(value, Sweep) else value


def _option_text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_option_text, value))}]"
    return "null" if value is None else f"'{value}'"


def _is_yaml(value: Any) -> bool:
    return isinstance(value, str | int | float | list | tuple | dict | Path | None)


def _updated(tree: DictConfig, values: Mapping[str, Any]) -> DictConfig:
    tree = copy.deepcopy(tree)
    with open_dict(tree):
        for key, value in values.items():
            section = key.partition(".")[0]
            if "." in key and section in ("model", *FREE_OPTION):
                short = OmegaConf.select(tree, section, default=None)
                if isinstance(short, str):  # as in `model: cfe`
                    tree[section] = {FREE_OPTION.get(section, "name"): short}
            OmegaConf.update(tree, key, plain(value), merge=False, force_add=True)
    return tree


def _without_hydra(tree: DictConfig) -> dict[str, Any]:
    content = _with_text_keys(OmegaConf.to_container(tree))
    return {key: value for key, value in content.items() if key != "hydra"}


def _with_text_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _with_text_keys(each) for key, each in value.items()}
    return value


def _leaves(tree: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items() if isinstance(tree, dict) else ():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _words_referred_to(value: Any) -> set[str]:
    """Every name that stands in a `${...}`."""
    if isinstance(value, str):
        return set(re.findall(r"[\w-]+", value[value.find("${") :])) if "${" in value else set()
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return {word for each in inner for word in _words_referred_to(each)}


def _entries(content: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of the model and the solver, under the keys that a study file gives them."""
    sections = {name: content.get(name) for name in _PER_POINT}
    return {
        f"{name}.{key}": value
        for name, section in sections.items()
        if isinstance(section, dict)
        for key, value in section.items()
    }
