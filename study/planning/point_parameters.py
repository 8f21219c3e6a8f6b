"""Lays a point over a study's fixed values, and gives checked parameters and settings."""

from dataclasses import dataclass
from typing import Any, TypeVar

from wattsweep.models.errors import InputError
from wattsweep.models.parameters import Parameters
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.study.config.layers import Layer, layers_of, sections_of, with_what_follows
from wattsweep.study.config.paths import PathLocator
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.validation import as_tree, build
from wattsweep.study.designs.points import LABEL, Point
from wattsweep.study.user_models.loading import LoadedModel

S = TypeVar("S", bound=Parameters)


@dataclass(frozen=True)
class _Template:
    """What the points that set the same keys and choose the same groups have in common."""

    constant: dict[str, Any]
    """The parameters that they leave alone, nested."""
    weaker: list[Layer]
    """What defaults and groups say about the other parameters and the solver."""
    given: Layer
    """The same for fixed values and the point's own, in the order in which they apply."""


class PointResolver:
    """From weakest to strongest: defaults, chosen groups, fixed values, the point's values."""

    def __init__(self, config: StudyConfig, loaded: LoadedModel) -> None:
        self._config, self._parameters = config, loaded.model.parameters
        self._fixed = {k: v for k, v in config.fixed.items() if k not in loaded.bound_keys}
        self._groups = set(config.groups.names)
        self.locator = PathLocator(config.base, config.origin)
        self._templates: dict[tuple[Any, ...], _Template] = {}
        self._solvers: dict[str, SolverSettings] = {}

    def settings(self, kind: type[S], section: str) -> S:
        """Those that hold for the whole study."""
        values = sections_of(layers_of(self._config, self._fixed))[section]
        return build(kind, section, values, self._config.origin)

    def resolve(self, point: Point) -> tuple[Parameters, SolverSettings]:
        values, dropped = with_what_follows(self._config, point)
        values.pop(LABEL, None)
        template = self._template(values, dropped)
        given = {key: values.get(key, value) for key, value in template.given.items()}
        sections = sections_of([*template.weaker, given])
        origin = self._config.origin
        problems: tuple[str, ...] = ()
        try:
            params = build(self._parameters, "model", sections["model"], origin, template.constant)
            params = self.locator.absolute(params)
        except InputError as error:
            problems = error.problems
        solver = repr(sections["solver"])
        if solver not in self._solvers:
            try:
                self._solvers[solver] = build(SolverSettings, "solver", sections["solver"], origin)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        return params, self._solvers[solver]

    def _template(self, values: Layer, dropped: set[str]) -> _Template:
        choices = [str(value) for key, value in values.items() if key in self._groups]
        likeness = (*values, None, *choices, None, *dropped)
        if likeness not in self._templates:
            fixed = {key: value for key, value in self._fixed.items() if key not in dropped}
            layers = layers_of(self._config, fixed | values)
            varying = {_parameter(key) for key in values}

            def is_constant(key: str) -> bool:
                return key.startswith("model.") and _parameter(key) not in varying

            constant = [{k: v for k, v in each.items() if is_constant(k)} for each in layers]
            *weaker, given = [
                {k: v for k, v in each.items() if not is_constant(k)} for each in layers
            ]
            tree = as_tree(self._parameters, sections_of(constant)["model"])
            self._templates[likeness] = _Template(tree, weaker, given)
        return self._templates[likeness]


def _parameter(key: str) -> tuple[str, ...]:
    return tuple(key.split(".")[:2])
