"""What was set differently in two studies, and which of their input files differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from wattsweep.analysis.report.short_paths import ShortPaths
from wattsweep.analysis.report.study_data import StudyData
from wattsweep.analysis.sensitivity.point_groups import as_text
from wattsweep.analysis.sql.reader import Row
from wattsweep.analysis.store.currency import currency_of
from wattsweep.analysis.store.format import Field

_MOST_VALUES = 8


class Side:
    """A study, or one of its scenarios, with every parameter of each scenario."""

    def __init__(
        self, label: str, study: StudyData, scenario: str | None = None, is_current: bool = True
    ) -> None:
        self.is_current = is_current
        self._values: dict[str, list[Any]] = {}
        self.label, self.study, self.is_whole = label, study, is_current and not scenario
        fixed = ("study", "scenario_id", "status", *study.metrics)
        self.parameters = [
            n for n in dict.fromkeys([*study.swept, *study.columns]) if n not in fixed
        ]
        names = ["scenario_id", "status", *self.parameters, *study.metrics]
        rows = study.read(study.sql(names, optimal_only=False))
        for row in rows:
            row.update({n: as_text(row[n]) for n in self.parameters if isinstance(row[n], list)})
        self.rows: list[Row] = list(
            {r["scenario_id"]: r for r in rows if scenario in (None, r["scenario_id"])}.values()
        )

    def values(self, parameter: str) -> list[Any]:
        if parameter not in self._values:
            self._values[parameter] = list(dict.fromkeys(row.get(parameter) for row in self.rows))
        return self._values[parameter]

    def field(self, parameter: str) -> Field:
        while parameter and parameter not in self.study.parameters:
            parameter = parameter.rpartition(".")[0]
        return self.study.parameters.get(parameter, Field("text"))


@dataclass(frozen=True)
class Setting:
    """A parameter, or a setting of the study, that is not the same on both sides."""

    parameter: str
    a: str
    b: str
    unit: str = ""


@dataclass(frozen=True)
class InputChange:
    a: str | None
    b: str | None
    change: str
    """`other content`, `only in A` or `only in B`."""


def settings_that_differ(a: Side, b: Side) -> Iterator[Setting]:
    records = a.study.record, b.study.record
    of_study: dict[str, Sequence[Any]] = {
        "model": [each.model for each in records],
        "model version": [each.model_version for each in records],
        "currency": [currency_of(each) for each in records],
    }
    solvers = [each.resolved.get("solver") or {} for each in records]
    of_study |= {f"solver.{k}": [s[k] for s in solvers] for k in solvers[0] if k in solvers[1]}
    for name, (first, second) in of_study.items():
        if first != second:
            yield Setting(name, _listed([first]), _listed([second]))
    shared = _declared(a) & _declared(b)
    for name in dict.fromkeys([*a.parameters, *b.parameters]):
        # A parameter that only one side's model has was not set differently.
        is_shared = name.split(".")[0] in shared or name in (*a.study.swept, *b.study.swept)
        if is_shared and set(a.values(name)) != set(b.values(name)):
            unit = b.field(name).unit or a.field(name).unit
            yield Setting(name, _listed(a.values(name)), _listed(b.values(name)), unit)


def inputs_that_differ(a: Side, b: Side) -> Iterator[InputChange]:
    """By content, so a file that was only moved or renamed is the same input."""
    first, second = dict(a.study.record.inputs), dict(b.study.record.inputs)
    paths = ShortPaths([a.study.record, b.study.record])
    roles = _roles(a), _roles(b)

    def names(path_a: str, path_b: str) -> tuple[str, str]:
        own = a.study.paths.within(path_a), b.study.paths.within(path_b)
        return own if own[0] != own[1] or path_a == path_b else paths.within([path_a, path_b])

    def last_part(path: str) -> str:
        return path.replace("\\", "/").rpartition("/")[2]

    for is_same_input in (
        lambda x, y: x == y,
        lambda x, y: roles[0].get(x, 0) == roles[1].get(y, 1),
        lambda x, y: first[x] == second[y],
        lambda x, y: last_part(x) == last_part(y),
    ):
        for path in list(first):
            other = next((each for each in second if is_same_input(path, each)), None)
            if other and first.pop(path) != second.pop(other):
                yield InputChange(*names(path, other), "other content")
    yield from (InputChange(a.study.paths.within(path), None, "only in A") for path in first)
    yield from (InputChange(None, b.study.paths.within(path), "only in B") for path in second)


def _roles(side: Side) -> dict[str, tuple[str, str]]:
    """By path: the parameter that names the file or its folder, and its place in that folder."""
    named = side.study.record.resolved.get("model") or {}
    return {
        path: (key, path[len(value) :])
        for key, value in named.items()
        if isinstance(value, str) and len(side.values(key)) < 2
        for path in side.study.record.inputs
        if path == value or path.startswith((f"{value}/", f"{value}\\"))
    }


def _declared(side: Side) -> set[str]:
    return {name.split(".")[0] for name in side.study.parameters}


def _listed(values: Sequence[Any]) -> str:
    is_numeric = all(type(value) in (int, float) for value in values)
    if is_numeric and len(values) > _MOST_VALUES:
        return f"{len(values):,} values from {min(values):.6g} to {max(values):.6g}"
    texts = [
        "not set"
        if value is None
        else f"{value:.10g}"
        if isinstance(value, float)
        else as_text(value)
        for value in (sorted(values) if is_numeric else values)
    ]
    more = len(texts) - _MOST_VALUES
    return ", ".join(texts[:_MOST_VALUES]) + f" and {more:,} more" * (more > 0)
