"""Hydra's config groups: those in conf/, and those in a conf/ beside the user's study file."""

from functools import cache
from pathlib import Path
from typing import Any

from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from wattsweep import conf
from wattsweep.models.errors import InputError, suggest
from wattsweep.study.config.hydra_internals import composed, in_one_line
from wattsweep.study.config.study_file import SUFFIXES

BUNDLED = Path(conf.__file__).parent
DEFAULT_STUDY = "cfe_targets"
FREE_OPTION = {"solver": "name", "cluster": "address", "tracking": "uri"}
"""An option of these groups that has no file is the value of this key: `solver=gurobi`."""


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted((BUNDLED / "study").glob("*.yaml"))}


def group_files(root: Path, pattern: str = "*/*") -> dict[str, Path]:
    """The YAML files in a conf/, by path without suffix. Of two alike, `.yaml` is taken."""
    found = [path for path in root.glob(pattern) if path.suffix.lower() in SUFFIXES]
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
                settings = _settings(path.parents[1], None, {group: f"'{name}'"}, path)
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
    return _settings(BUNDLED, "config", {}, BUNDLED)


def _settings(
    root: Path, name: str | None, choices: dict[str, str], origin: Path
) -> dict[str, Any]:
    try:
        tree: Any = OmegaConf.to_container(composed([root], name, choices))
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(f"{origin}: {in_one_line(error)}") from None
    del tree["hydra"]
    for section, values in tree.items():
        if section not in ("model", *FREE_OPTION) or not isinstance(values, dict):
            raise InputError(
                f"{origin}: the files of the group {section} must start with `# @package model`."
            )
    return {f"{section}.{key}": value for section in tree for key, value in tree[section].items()}
