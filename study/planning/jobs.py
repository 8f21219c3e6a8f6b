"""What a run has to solve."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wattsweep.models.interface import Model
from wattsweep.models.parameters import Parameters
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.study.designs.points import Point, point_label
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.planning.scenario_ids import Scenario
from wattsweep.study.planning.storing import Storing


@dataclass(slots=True, eq=False)
class Job:
    """A scenario to solve. A study may have millions, so its parameters are made again later."""

    id: str
    model: Model[Any]
    origin: int | Scenario
    """The position of its point, or the shared step that it is."""
    inputs: Mapping[str, int]
    """Indexes into `InputChecks.inputs`."""
    steps: Mapping[str, tuple[str, str]]
    """Each step's model name and id."""
    seconds: float
    memory_mb: float
    cores: int = 1
    """The most that it can use."""
    storing: Storing = field(default_factory=Storing)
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
    stages_before: dict[str, str] = field(default_factory=dict)
    """By a scenario's id, that of the stage before it."""

    def arguments(self, job: Job) -> tuple[Parameters, SolverSettings]:
        if isinstance(job.origin, Scenario):
            return job.origin.params, job.origin.settings
        return self.resolver.resolve(self.points[job.origin])

    def label(self, job: Job) -> str:
        if isinstance(job.origin, Scenario):
            return f"shared step {job.model.name}"
        return point_label(self.points[job.origin]) or job.model.name

    def steps_below(self, id_: str) -> Iterator[str]:
        """The steps that this run needs for a scenario, solved or not."""
        if job := self.jobs.get(id_):
            for _, step in job.steps.values():
                yield step
                yield from self.steps_below(step)

    def relies_on(self, ids: set[str]) -> bool:
        """Whether it takes any of these results from the store."""
        steps = (id_ for job in self.jobs.values() for _, id_ in job.steps.values())
        return bool(ids) and not (ids.isdisjoint(self.stored) and ids.isdisjoint(steps))
