"""What a model tells the report about its outputs. The report knows no model by its name.

A declaration is stored with each study as JSON, so a report needs none of the model's code. It is
no part of a bundled model's scenario ids. A chart whose columns are empty is left out.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Chart:
    """A kind of chart. Its fields name the model's parameters, metrics, tables and columns."""


@dataclass(frozen=True)
class CapacityMix(Chart):
    """Stacked bars of what is built. A table with the column `year` is also drawn year by year."""

    table: str
    by: str = "carrier"
    capacity: str = "capacity_mw"
    leave_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By column, the values that mark rows which are no plant, such as lines."""


@dataclass(frozen=True)
class HourlyMap(Chart):
    """A column of a table with times, by hour and day. It also picks the week that is drawn."""

    table: str
    column: str
    hardest: Literal["lowest", "highest"] = "highest"


@dataclass(frozen=True)
class Dispatch(Chart):
    """The hardest week as stacked output, from a table with one row for each unit and time."""

    table: str
    by: str = "technology"
    """Units are summed by carrier where the table of the `CapacityMix` has this column too."""
    output: str = "output_mw"
    charge: str | None = None
    """A column to take off the output."""
    leave_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    demand: str | None = None
    """This, `supplies` and `uses` are columns of the table of the `HourlyMap`."""
    supplies: Mapping[str, str] = field(default_factory=dict)
    """Labels by column, for what is stacked on the output."""
    uses: Mapping[str, str] = field(default_factory=dict)
    """Labels by column, for what is drawn below zero."""


@dataclass(frozen=True)
class Replay(Chart):
    """A score against its target, in scenarios that set a parameter within `conditions`."""

    score: str
    target: str
    conditions: str


@dataclass(frozen=True)
class NearOptimal(Chart):
    """The least and the most of each technology. Where `capacity` has values, it leads the page."""

    capacity: str
    technology: str
    direction: str
    """A parameter with the values `least` and `most`."""
    slack: str


@dataclass(frozen=True)
class Presentation:
    """A model's `presentation`. Charts that it does not declare are chosen by column names."""

    charts: tuple[Chart, ...] = ()

    def to_json(self) -> dict[str, Any]:
        charts = [{"kind": type(chart).__name__, **asdict(chart)} for chart in self.charts]
        return asdict(self) | {"charts": charts}
