"""Lays a point over a study's fixed values, and gives checked parameters and settings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from wattsweep.models.errors import InputError
from wattsweep.models.interface import Model
from wattsweep.models.network.parameters import NO_STAGE_BEFORE, StageParameters
from wattsweep.models.parameters import Parameters
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.study.config.layers import Layer, layers_of, sections_of, with_what_follows
from wattsweep.study.config.paths import PathLocator
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.config.validation import as_tree, build
from wattsweep.study.designs.points import LABEL, Point
from wattsweep.study.designs.stages import STAGE, of_one_stage, stages_of
from wattsweep.study.user_models.loading import LoadedModel

Arguments = tuple[Parameters, SolverSettings]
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
    """From weakest to strongest: defaults, groups, fixed values, the point's, its stage's."""

    def __init__(self, config: StudyConfig, loaded: LoadedModel) -> None:
        self._config, self._parameters = config, loaded.model.parameters
        self.stages = stages_of(config)
        if self.stages:
            _check_takes_stages(loaded.model, config.origin("stages"))
        fixed = {k: v for k, v in config.fixed.items() if k not in loaded.bound_keys}
        self._of_stages = {k: v for k, v in fixed.items() if of_one_stage(config, self.stages, k)}
        self._fixed = {k: v for k, v in fixed.items() if k not in self._of_stages}
        self._paths_of_stages: dict[tuple[str, Path], str] = {}
        self._groups = set(config.groups.names)
        self.locator = PathLocator(self._base, config.origin)
        self._templates: dict[tuple[Any, ...], _Template] = {}
        self._solvers: dict[str, SolverSettings] = {}

    def settings(self, kind: type[S], section: str) -> S:
        """Those that hold for the whole study."""
        values = sections_of(layers_of(self._config, self._fixed))[section]
        return build(kind, section, values, self._config.origin)

    def resolve(self, point: Point) -> Arguments:
        params, settings = self._resolve(self._in_its_stage(point) if self.stages else point)
        is_first = not self._stages_before(point)
        if is_first and isinstance(params, StageParameters) and params.capacities:
            raise InputError(self._config.origin("model.capacities") + NO_STAGE_BEFORE)
        if not is_first and isinstance(params, StageParameters) and not params.capacities:
            usual = "fixed" if params.planning_year is None else "extendable"
            params = params.model_copy(update={"capacities": usual})
        return params, settings

    def chain(self, point: Point) -> list[Arguments]:
        """Those of each stage up to the point's own."""
        before = [self.resolve({**point, STAGE: name}) for name in self._stages_before(point)]
        return [*before, self.resolve(point)]

    def _stages_before(self, point: Point) -> list[str]:
        names = list(self.stages)
        return names[: names.index(point[STAGE]) if STAGE in point and names else -1]

    def _in_its_stage(self, point: Point) -> Point:
        name = point.get(STAGE, [*self.stages][-1])
        shared, own = {}, {key: ("stages", value) for key, value in self.stages[name].items()}
        for key, value in {**self._of_stages, **point}.items():
            if (found := of_one_stage(self._config, self.stages, key)) is None:
                shared[key] = value
            elif found[0] == name:
                own[found[1]] = key, value
        for key, (written, value) in own.items():
            if isinstance(value, str | Path):
                self._paths_of_stages[key, Path(value)] = written
        shared.pop(STAGE, None)
        return shared | {key: value for key, (_, value) in own.items()}

    def _base(self, key: str, path: Path) -> Path:
        """A stage's path starts where it was written, whatever the command line says of the key."""
        return self._config.base(self._paths_of_stages.get((key, path), key), path)

    def _resolve(self, point: Point) -> Arguments:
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


def _check_takes_stages(model: Model[Any], origin: str) -> None:
    if not model.takes_stages:
        raise InputError(
            f"{origin}{model.name} takes no capacities from a stage before. stages work with "
            "pypsa, res_share, and a function that has an argument capacities=None."
        )
    if STAGE in model.parameters.model_fields:
        raise InputError(
            f"{origin}{model.name} has a parameter {STAGE}, which stages set. Rename it."
        )


def _parameter(key: str) -> tuple[str, ...]:
    return tuple(key.split(".")[:2])
