"""Hydra's config groups: those in conf/, and those in a conf/ beside the user's study file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from wattsweep import conf
from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.study_file import read_study_file

BUNDLED = Path(conf.__file__).parent
DEFAULT_STUDY = "cfe_targets"
FREE_OPTION = {"solver": "name", "cluster": "address", "tracking": "uri"}
"""An option of these groups that has no file is the value of this key: `solver=gurobi`."""
_PACKAGE = re.compile(r"(?m)^ *# *@package +(\S+)")


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted((BUNDLED / "study").glob("*.yaml"))}


def group_files(root: Path, pattern: str = "*/*") -> dict[str, Path]:
    """The YAML files in a conf/, by path without suffix. Of two alike, `.yaml` is taken."""
    found = [path for path in root.glob(pattern) if path.suffix.lower() in (".yaml", ".yml")]
    found.sort(key=lambda path: (path.suffix == ".yaml", path))
    by_name = {path.relative_to(root).with_suffix("").as_posix(): path for path in found}
    return dict(sorted(by_name.items()))


class Groups:
    def __init__(self, study_folder: Path, config_dir: Path | None = None) -> None:
        self._files: dict[str, dict[str, Path]] = {}
        for root in (BUNDLED, study_folder / "conf", *filter(None, [config_dir])):
            for path in group_files(root).values():
                if path.parent.name != "study":
                    self._files.setdefault(path.parent.name, {})[path.stem] = path
        self._composed: dict[tuple[str, str], dict[str, Any]] = {}

    @property
    def names(self) -> list[str]:
        return [name for name in self._files if name != "model"]

    def options(self, group: str) -> list[str]:
        return list(self._files.get(group, ()))

    def defaults(self) -> dict[str, Any]:
        return _defaults()

    def settings(self, group: str, option: Any) -> dict[str, Any]:
        """What choosing this option sets, by dotted key."""
        name = "none" if option is None else str(option)
        if (group, name) not in self._composed:
            if name in self.options(group):
                path = self._files[group][name]
                with _as_hydra_reads(path) as root:
                    settings = _compose(root, None, [f"+{group}='{name}'"], str(path))
            elif group in FREE_OPTION:
                settings = {f"{group}.{FREE_OPTION[group]}": name}
            else:
                raise InputError(
                    f"There is no {group} {name}. {suggest(name, self.options(group))}"
                )
            self._composed[group, name] = settings
        return self._composed[group, name]


@cache
def _defaults() -> dict[str, Any]:
    return _compose(BUNDLED, "config", [], str(BUNDLED))


@contextmanager
def _as_hydra_reads(path: Path) -> Iterator[Path]:
    """A conf/ with this option in plain YAML. Hydra would read NO as false, and no UTF-16."""
    root = path.parents[1]
    if root == BUNDLED:
        yield root
        return
    files = {path: read_study_file(path, may_be_empty=True)}
    if "defaults" in files[path].content:  # it draws on other files
        every = group_files(root, "**/*").values()
        others = [each for each in every if each.parent != root / "study"]
        files = {each: read_study_file(each, may_be_empty=True) for each in others}
    with TemporaryDirectory() as folder:
        for each, file in files.items():
            package = _PACKAGE.search(file.text)
            header = f"# @package {package[1]}\n" if package else ""
            copy = Path(folder, each.relative_to(root)).with_suffix(".yaml")
            copy.parent.mkdir(parents=True, exist_ok=True)
            body = yaml.dump(file.content, Dumper=_Quoting, sort_keys=False)
            copy.write_text(header + body, "utf-8")
        yield Path(folder)


class _Quoting(yaml.SafeDumper):
    """Quotes all text, so that it stays text."""


_Quoting.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"')
)


def _compose(root: Path, name: str | None, overrides: list[str], origin: str) -> dict[str, Any]:
    try:
        with own_hydra(), initialize_config_dir(str(root), version_base="1.3"):
            tree: Any = OmegaConf.to_container(compose(name, overrides))
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(f"{origin}: {error}") from None
    for section, values in tree.items():
        if section not in ("model", *FREE_OPTION) or not isinstance(values, dict):
            raise InputError(
                f"{origin}: the files of the group {section} must start with `# @package model`."
            )
    return {f"{section}.{key}": value for section in tree for key, value in tree[section].items()}


@contextmanager
def own_hydra() -> Iterator[None]:
    """Hydra is a singleton, and the caller may be a Hydra application itself."""
    theirs, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
    try:
        yield
    finally:
        GlobalHydra.instance().hydra = theirs
