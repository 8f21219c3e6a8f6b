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
    """Stacked bars of what is built. With the column `year`, it is also drawn year by year."""

    table: str
    by: str = "carrier"
    capacity: str = "capacity_mw"
    leave_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By column, the values that mark rows which are no plant, such as lines."""
    title: str = "Capacity mix"
    """Any amount will do as `capacity`, such as energy under the title "Energy mix"."""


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
    """A score against its target, in scenarios that set a parameter within `conditions`.

    Scenarios that differ in nothing else are one portfolio.
    """

    score: str
    target: str
    conditions: str
    cost: str | None = None


@dataclass(frozen=True)
class Futures(Chart):
    """The spread of one portfolio's cost and score, from a table with a row for each future.

    With futures, hourly and monthly charts show the one with the lowest score.
    """

    table: str
    cost: str
    """A column, and also the metric for its mean."""
    score: str
    future: str = "future"
    chance: str = "chance"
    met: str = "meets_target"
    bill: str | None = None
    """A column for the whole cost, where `cost` is that of a unit."""
    baseline_cost: str | None = None
    baseline: str = "doing nothing"
    details: str | None = None
    """A table with the column `target`, and rows for each future, party and stage."""
    target: str = "target"
    tail_cost: str | None = None
    """The metric for the mean `cost` beyond the quantile that the parameter `risk_level` gives."""
    risk_level: str | None = None
    risk_weight: str | None = None
    """The parameter that trades the mean against that tail."""


@dataclass(frozen=True)
class SingleYears(Chart):
    """Portfolios that are each sized for one future, in a table with the columns of `Futures`."""

    table: str
    extra_cost: str
    """The metric for what sizing for all futures costs more."""
    sized_for: str = "sized_for"
    how_to_get: str = ""
    """Said where a study has futures but no such rows."""


@dataclass(frozen=True)
class BuildOut(Chart):
    """What a plan holds and adds in each stage. Hourly and monthly charts show the last stage."""

    table: str
    present_value: str
    """A metric that only a scenario with a plan has."""
    stage: str = "stage"
    """This and `last_year` are years."""
    last_year: str = "last_year"
    by: str = "carrier"
    capacity: str = "capacity_mw"
    added: str = "added_mw"


@dataclass(frozen=True)
class NearOptimal(Chart):
    """The least and the most of each technology. Where `capacity` has values, it leads the page."""

    capacity: str
    technology: str
    direction: str
    """A parameter with the values `least` and `most`."""
    slack: str


@dataclass(frozen=True)
class SideBySide(Chart):
    """Metrics of one unit, as a group of bars for each scenario. The first is spoken of."""

    title: str
    metrics: tuple[str, ...]
    against: str | None = None
    """A metric to measure the first by, such as the emissions of doing nothing."""
    notable_above: float | None = None
    """The findings name the scenario with the highest value, if that is above this."""


@dataclass(frozen=True)
class Alternatives(Chart):
    """A table of the values of a parameter by what each costs and scores, where it is swept."""

    parameter: str
    cost: str
    scores: tuple[str, ...]


@dataclass(frozen=True)
class CostOfTarget(Chart):
    """Findings only: which targets are met anyway, and whether meeting one moves the prices."""

    target: str
    score: str
    price: str
    """The metric for the cost of one more unit of the target."""
    cost: str
    premium: str
    """The part of `cost` above doing nothing at the same prices."""
    choices: tuple[str, ...] = ()
    """The parameters beside `target` that are the buyer's choice, and no change to the market."""
    how_to_hold: str = ""
    """Said where the prices move."""


@dataclass(frozen=True)
class ByMonth(Chart):
    """A score from a table with one row for each month, against the parameter `target`."""

    table: str
    score: str
    month: str = "month"
    target: str | None = None


@dataclass(frozen=True)
class ByRow(Chart):
    """A table's column for each value of `by`, such as the price at each bus, as a dot plot."""

    title: str
    table: str
    by: str
    column: str


@dataclass(frozen=True)
class BreakEven(Chart):
    """Offers, compared by the metric `value`: the `price` at which each of them stops paying."""

    value: str
    price: str
    offers: tuple[str, ...] = ()
    """Parameters whose values are not equal offers at one price, so none is called cheapest."""
    priced: tuple[str, ...] = ()
    """The metrics for which that holds, and which follow the price as a matter of course."""
    floor: str | None = None
    """A metric for the lowest price that a seller is likely to ask."""


@dataclass(frozen=True)
class CostAndRisk(Chart):
    """The expected cost against what a bad outcome adds to it, with doing nothing as a point."""

    expected: str
    bad: str
    baseline_expected: str
    baseline_bad: str
    baseline: str = "doing nothing"
    how_to_get: str = ""
    """Said where the study has no values for it."""


@dataclass(frozen=True)
class NetworkMap(Chart):
    """Buses at their longitude `x` and latitude `y`, with the first `CapacityMix` as pies."""

    table: str = "buses"
    bus: str = "bus"
    """The column of buses' names, here and in the table of the capacity mix."""
    x: str = "x"
    y: str = "y"
    branches: str = "branches"
    """A table with the columns `bus0`, `bus1` and `capacity_mw`."""
    pies: CapacityMix | None = None
    """In place of the first `CapacityMix`."""
    starred: tuple[str, str] | None = None
    """A table and its column of the buses to mark with a star. The legend names the table."""
    size: str = "demand_mwh"
    """A column to draw as circles, where the capacity mix is not given by bus."""
    drawn: str = "electric"
    """A flag for the buses to draw. With no such column, all are."""


@dataclass(frozen=True)
class Presentation:
    """A model's `presentation`. Charts that it does not declare are chosen by column names."""

    charts: tuple[Chart, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    """Words for the metrics and parameters whose names do not read well."""
    maximise: tuple[str, ...] = ()
    """The metrics of which more is better. Of all others, less is."""
    may_need_no_solver: bool = False
    """Whether a result that used no solver is plain arithmetic, and so not called unchecked."""

    def to_json(self) -> dict[str, Any]:
        charts = [{"kind": type(chart).__name__, **asdict(chart)} for chart in self.charts]
        return asdict(self) | {"charts": charts}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Presentation":
        """Kinds of chart that this release does not know are left out."""
        from pydantic import TypeAdapter

        kinds = {kind.__name__: kind for kind in Chart.__subclasses__()}
        charts = tuple(
            TypeAdapter(kinds[chart["kind"]]).validate_python(chart)
            for chart in stored.get("charts", ())
            if chart["kind"] in kinds
        )
        return TypeAdapter(cls).validate_python({**stored, "charts": charts})
