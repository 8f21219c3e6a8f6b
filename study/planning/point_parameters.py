"""Lays a point over a study's fixed values, and gives checked parameters and settings."""

from collections import defaultdict
from typing import Any, TypeVar

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.parameters import Parameters
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.study.config.paths import PathLocator
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.validation import build
from wattsweep.study.designs.points import LABEL, Point
from wattsweep.study.user_models.loading import LoadedModel

S = TypeVar("S", bound=Parameters)
Sections = dict[str, dict[str, Any]]


class PointResolver:
    """From weakest to strongest: defaults, chosen groups, fixed values, the point's values."""

    def __init__(self, config: StudyConfig, loaded: LoadedModel) -> None:
        self._config, self._loaded = config, loaded
        self._groups = set(config.groups.names)
        self.locator = PathLocator(config.base, config.origin)
        self._defaults = config.groups.defaults()
        if config.model in config.groups.options("model"):
            self._defaults = self._defaults | config.groups.settings("model", config.model)
            self._defaults.pop("model.name", None)
        self._solvers: dict[str, SolverSettings] = {}

    def settings(self, kind: type[S], section: str) -> S:
        """Those that hold for the whole study."""
        return build(kind, section, self._sections({})[section], self._config.origin)

    def resolve(self, point: Point) -> tuple[Parameters, SolverSettings]:
        sections = self._sections(point)
        problems, origin = Problems(), self._config.origin
        with problems.gathered():
            params = build(self._loaded.model.parameters, "model", sections["model"], origin)
            params = self.locator.absolute(params)
        solver = repr(sections["solver"])
        if solver not in self._solvers:
            with problems.gathered():
                self._solvers[solver] = build(SolverSettings, "solver", sections["solver"], origin)
        problems.raise_any()
        return params, self._solvers[solver]

    def _sections(self, point: Point) -> Sections:
        given = {**self._config.fixed, **point}
        given.pop(LABEL, None)
        layers = [self._defaults]
        for group in [key for key in given if key in self._groups]:
            try:
                layers.append(self._config.groups.settings(group, given.pop(group)))
            except InputError as error:
                raise InputError(f"{self._config.origin(group)}{error}") from None
        # A key for one entry goes after the key for the whole dict.
        layers.append(dict(sorted(given.items(), key=lambda item: item[0].count("."))))
        sections: Sections = defaultdict(dict)
        for layer in layers:
            for key, value in layer.items():
                section, _, name = key.partition(".")
                if section not in ("model", "solver", "cluster", "tracking") or not name:
                    raise InputError(f"There is no key {key}. A parameter is written model.{key}.")
                earlier = sections[section].pop(name, None)
                sections[section][name] = _merged(earlier, value)
        return sections


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict) and new):
        return new
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}
