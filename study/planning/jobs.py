"""What a run has to solve. A study may have millions of scenarios, so it is kept on disk."""

import io
import marshal
import pickle
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wattsweep.analysis.store.scratch import Numbering, ScratchDict, ScratchList
from wattsweep.models.interface import Model
from wattsweep.study.designs.points import Point, point_label
from wattsweep.study.planning.point_parameters import Arguments, PointResolver
from wattsweep.study.planning.storing import Storing


@dataclass(slots=True)
class Job:
    """A scenario to solve."""

    id: str
    model: Model[Any]
    origin: int | bytes
    """The position of its point, or else the packed arguments of the shared step that it is."""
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
    least_mb: float = 0.0
    """To reserve, once it has run out of memory."""

    @property
    def is_step(self) -> bool:
        return isinstance(self.origin, bytes)


class Plan:
    def __init__(self, points: Sequence[Point], resolver: PointResolver) -> None:
        self.points, self.resolver = points, resolver
        self.ids = ScratchList()
        """One per point. Two points may be one scenario."""
        self.stored = ScratchDict[str]()
        """The status of those that have an answer already."""
        self._packer = _Packer()
        self.jobs = ScratchDict(self._packer.pack, self._packer.unpack)
        """The rest, and the steps that they need. A step comes before what stands on it."""
        self.unsolved = 0
        """The jobs that are points, and not just steps."""
        self.stages_before = ScratchDict[str]()
        """By a scenario's id, that of the stage before it."""

    @property
    def scenarios(self) -> int:
        return len(self.stored) + self.unsolved

    def has_scenario(self, id_: str) -> bool:
        return id_ in self.stored or bool((job := self.jobs.get(id_)) and not job.is_step)

    def origin_of_step(self, arguments: Arguments) -> bytes:
        return self._packer.pickled(arguments)

    def arguments(self, job: Job) -> Arguments:
        if isinstance(job.origin, bytes):
            return self._packer.unpickled(job.origin)
        return self.resolver.resolve(self.points[job.origin])

    def label(self, job: Job) -> str:
        if isinstance(job.origin, bytes):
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


class _Packer:
    """Models and classes stay in memory: a user's own need not be importable by their names."""

    def __init__(self) -> None:
        self._shared = Numbering[Any]()

    def pack(self, job: Job) -> bytes:
        kind = self._shared.number((job.model, job.storing), (type(job.model), job.storing))
        effort = float(job.seconds), float(job.memory_mb), int(job.cores)
        return marshal.dumps((kind, job.id, job.origin, dict(job.inputs), dict(job.steps), *effort))

    def unpack(self, packed: bytes) -> Job:
        kind, id_, origin, inputs, steps, seconds, memory_mb, cores = marshal.loads(packed)
        model, storing = self._shared.value(kind)
        return Job(id_, model, origin, inputs, steps, seconds, memory_mb, cores, storing)

    def pickled(self, value: Any) -> bytes:
        pickler = _Pickler(file := io.BytesIO())
        pickler.shared = self._shared
        pickler.dump(value)
        return file.getvalue()

    def unpickled(self, content: bytes) -> Any:
        unpickler = _Unpickler(io.BytesIO(content))
        unpickler.shared = self._shared
        return unpickler.load()


class _Pickler(pickle.Pickler):
    shared: Numbering[Any]

    def persistent_id(self, part: Any) -> int | None:
        return self.shared.number(part, id(part)) if isinstance(part, type) else None


class _Unpickler(pickle.Unpickler):
    shared: Numbering[Any]

    def persistent_load(self, number: int) -> Any:
        return self.shared.value(number)
