"""Checks every point, and works out what is left to solve."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wattsweep.models.errors import InputError, Problems
from wattsweep.models.interface import Model, Source
from wattsweep.models.notes import Notes, collect_notes
from wattsweep.models.parameters import Parameters
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.study.designs.points import Point, point_label
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.planning.scenario_ids import Identifier, Scenario
from wattsweep.study.user_models.loading import LoadedModel

logger = logging.getLogger(__name__)
MAX_PROBLEMS = 30


@dataclass(slots=True, eq=False)
class Job:
    """A scenario to solve. A study may have millions, so its parameters are made again later."""

    id: str
    model: Model[Any]
    origin: int | Scenario
    """The position of its point, or the shared step that it is."""
    inputs: Mapping[str, int]
    """Positions in `Planner.inputs`."""
    steps: Mapping[str, tuple[str, str]]
    """Each step's model name and id."""
    seconds: float
    memory_mb: float
    losses: int = 0
    crashes: int = 0

    @property
    def is_step(self) -> bool:
        return isinstance(self.origin, Scenario)


@dataclass
class Plan:
    points: Sequence[Point]
    resolver: PointResolver
    ids: list[str] = field(default_factory=list)
    """One per point. Two points may be one scenario."""
    stored: dict[str, str] = field(default_factory=dict)
    """The status of those that have an answer already."""
    jobs: dict[str, Job] = field(default_factory=dict)
    """The rest, and the steps that they need."""

    def arguments(self, job: Job) -> tuple[Parameters, SolverSettings]:
        if isinstance(job.origin, Scenario):
            return job.origin.params, job.origin.settings
        return self.resolver.resolve(self.points[job.origin])

    def label(self, job: Job) -> str:
        if isinstance(job.origin, Scenario):
            return f"shared step {job.model.name}"
        return point_label(self.points[job.origin]) or job.model.name


class Planner:
    """`answers` gives a model's stored statuses by id. Inputs are read only for unsolved work."""

    def __init__(
        self,
        loaded: LoadedModel,
        resolver: PointResolver,
        answers: Callable[[str], Mapping[str, str]],
    ) -> None:
        self._loaded, self._resolver, self._answers = loaded, resolver, answers
        self.identifier = Identifier(loaded)
        self.inputs: list[Any] = []
        self.notes = Notes()
        self._input_indexes: dict[Source, int | InputError] = {}
        self._checked: set[bytes] = set()
        self._shared: dict[tuple[Any, ...], Any] = {}

    def plan(self, points: Sequence[Point], check_stored: bool = False) -> Plan:
        """Raises `InputError` with the problems of all points."""
        plan = Plan(points, self._resolver)
        problems: Counter[str] = Counter()
        stored = self._answers(self._loaded.model.name)
        with collect_notes() as notes:
            for position, point in enumerate(points):
                try:
                    scenario = self.identifier.identify(*self._resolver.resolve(point))
                    plan.ids.append(scenario.id)
                    if scenario.id in stored:
                        plan.stored[scenario.id] = stored[scenario.id]
                        if check_stored:
                            self._check(scenario)
                    else:
                        self._add(plan, scenario, position)
                except InputError as error:
                    problems.update(error.problems)
                    if len(problems) > MAX_PROBLEMS and position + 1 < len(points):
                        problems[
                            f"Checking stopped at point {position + 1:,} of {len(points):,}."
                        ] = 1
                        break
        self.notes.warnings += notes.warnings
        self.notes.readings += notes.readings
        if problems:
            raise InputError(*problems)
        return plan

    def _add(self, plan: Plan, scenario: Scenario, origin: int | Scenario) -> None:
        if scenario.id in plan.jobs:
            if isinstance(origin, int) and plan.jobs[scenario.id].is_step:
                plan.jobs[scenario.id].origin = origin
            return
        problems = Problems()
        with problems.gathered():
            positions, inputs = self._check(scenario)
        for step in scenario.steps.values():
            if step.id not in self._answers(step.model.name):
                with problems.gathered():
                    self._add(plan, step, step)
        problems.raise_any()
        with self._loaded.blamed():
            effort = scenario.model.effort(scenario.params, inputs)
        steps = {name: (step.model.name, step.id) for name, step in scenario.steps.items()}
        plan.jobs[scenario.id] = Job(
            scenario.id,
            scenario.model,
            origin,
            self._one_copy(positions),
            self._one_copy(steps),
            effort.seconds,
            effort.memory_mb,
        )

    def _check(self, scenario: Scenario) -> tuple[dict[str, int], dict[str, Any]]:
        problems = Problems()
        positions = {}
        for name, source in scenario.sources.items():
            with problems.gathered():
                positions[name] = self._read(source)
        problems.raise_any()
        inputs = {name: self.inputs[position] for name, position in positions.items()}
        likeness = _likeness(scenario)
        if likeness not in self._checked:
            with self._loaded.blamed():
                scenario.model.check(scenario.params, inputs)
            if likeness is not None:
                self._checked.add(likeness)
        return positions, inputs

    def _read(self, source: Source) -> int:
        if source not in self._input_indexes:
            logger.info("Reading %s.", ", ".join(map(str, source.files.values())))
            try:
                with self._loaded.blamed():
                    self.inputs.append(source.load())
                self.identifier.digests.refuse_changed(source)
                self._input_indexes[source] = len(self.inputs) - 1
            except InputError as error:
                self._input_indexes[source] = error
        position = self._input_indexes[source]
        if isinstance(position, InputError):
            raise InputError(*position.problems)
        return position

    def _one_copy(self, mapping: dict[str, Any]) -> dict[str, Any]:
        return self._shared.setdefault(tuple(mapping.items()), mapping)


def _likeness(scenario: Scenario) -> bytes | None:
    """The same for scenarios that their model's `check` cannot tell apart."""
    model = scenario.model
    if not model.unchecked:
        return None
    looked_at = scenario.params.model_dump(exclude=set(model.unchecked))
    return hashlib.sha256(repr((model.name, looked_at)).encode()).digest()
