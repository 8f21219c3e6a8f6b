"""What a model is. Bundled models and users' own plug in through this alone.

The driver imports a model to validate and identify scenarios, often with nothing left to solve, so
the bundled ones import pandas and linopy only inside the methods that need them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from wattsweep.models.parameters import Parameters
from wattsweep.models.presentation import Presentation

if TYPE_CHECKING:
    import pandas as pd

    from wattsweep.models.solver.solver import Solver

P = TypeVar("P", bound=Parameters)
Inputs = Mapping[str, Any]
PREVIOUS_STAGE = "previous stage"
"""In `Context.upstream`, the stage before this one. Its table `capacities` is what it hands on."""
Metric = float | int | str | bool | None


@dataclass(frozen=True)
class Column:
    """A metric, or a column of a result table."""

    description: str
    unit: str = ""
    type: Literal["float", "integer", "text", "flag", "time"] = "float"


@dataclass(frozen=True)
class Source:
    """Input files and the way to read them: `read(files, options)`.

    Equal sources are read once, on the driver, and the value reaches each worker once. Scenarios
    share it, so never change it. The files' content, not their paths, goes into a scenario's id.
    """

    read: Callable[[Mapping[str, Path], Any], Any]
    files: Mapping[str, Path]
    options: Parameters | None = None

    def __hash__(self) -> int:
        return hash((self.read, tuple(sorted(self.files.items()))))

    def load(self) -> Any:
        return self.read(self.files, self.options)


@dataclass(frozen=True)
class Step:
    """Work that scenarios share. It is a scenario itself: known by content, solved once, stored."""

    model: Model[Any]
    params: Parameters


@dataclass(frozen=True)
class Result:
    """A metric or table that is left out is null or empty."""

    metrics: Mapping[str, Metric]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    attachments: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    """Files to keep with the scenario, by name, such as a solved network."""


@dataclass(frozen=True)
class Context:
    """What `solve` works with, under the names given by `sources` and `upstream`."""

    inputs: Inputs
    upstream: Mapping[str, Result]
    solver: Solver


@dataclass(frozen=True)
class Effort:
    """A rough forecast: long scenarios start first, tiny ones are batched, memory is reserved."""

    seconds: float = 1.0
    memory_mb: float = 300.0
    cores: int = 1
    """The most that it can put to good use. It gets more than one only if they would be idle."""


@dataclass(frozen=True)
class FirstStudy:
    """What `wattsweep init` makes of a user's network."""

    question: str
    lines: list[str]
    """Of the study file, from under `model:` on."""
    account: str
    """What the user should know of the network."""


class Model(ABC, Generic[P]):
    """Parameters and input tables in, metrics and result tables out. Instances hold no state."""

    name: ClassVar[str]
    """Also the name of the SQL view; a table's view is `<name>_<table>`."""
    version: ClassVar[int] = 1
    """Raise it whenever the same parameters and inputs would give another result."""
    parameters: type[P]
    metrics: ClassVar[Mapping[str, Column]]
    tables: ClassVar[Mapping[str, Mapping[str, Column]]] = {}
    open_outputs: ClassVar[bool] = False
    """Whether it may return metrics and tables beyond those declared, typed by their values."""
    headline: ClassVar[tuple[str, ...]] = ()
    """The metrics that a run's result table shows, the main one first."""
    presentation: ClassVar[Presentation] = Presentation()
    """What a report shows beyond what follows from the names of the columns."""
    slopes: ClassVar[Mapping[tuple[str, str], str]] = {}
    """(metric, parameter) -> the metric that holds d metric / d parameter, known from a dual."""
    unchecked: ClassVar[tuple[str, ...]] = ()
    """Parameters that `check` ignores. Scenarios that differ in these alone are checked once."""
    takes_stages: ClassVar[bool] = False
    """Whether it reads `PREVIOUS_STAGE`, so that a study may have `stages`."""
    self_contained: ClassVar[bool] = False
    """A user's class promises that `solve` keeps no state, and reads nothing but its `sources`.

    It then runs as the bundled models do: in the worker itself, and with no watch on what it reads.
    """

    def revision(self, params: P) -> int:
        """Like `version`, for a change that alters only some scenarios. 0 is no part of the id."""
        return 0

    def sources(self, params: P) -> Mapping[str, Source]:
        """The files to read. Runs for every scenario, so it reads none of them."""
        return {}

    def check(self, params: P, inputs: Inputs) -> None:
        """Raise `InputError` where the parameters do not fit the inputs. Runs before any solve."""
        return

    def upstream(self, params: P) -> Mapping[str, Step]:
        """The shared steps whose results `solve` needs. If one has no optimum, neither has this."""
        return {}

    def headline_of(self, params: P, has_stages: bool) -> tuple[str, ...]:
        """The headline of a study, by the parameters of its first point."""
        return self.headline

    def first_study(self, network: Path) -> FirstStudy | None:
        """None for a model that proposes no study on a network."""
        return None

    def effort(self, params: P, inputs: Inputs) -> Effort:
        return Effort()

    @abstractmethod
    def solve(self, params: P, context: Context) -> Result:
        """Hand every LP to `context.solver`, which raises unless the answer passes its check."""
