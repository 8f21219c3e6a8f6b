"""Pairs the scenarios of two studies, and measures what changed from one to the other."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from wattsweep.analysis.comparison.differences import (
    InputChange,
    Setting,
    Side,
    inputs_that_differ,
    settings_that_differ,
)
from wattsweep.analysis.report.study_data import NOISE, Axis
from wattsweep.analysis.report.wording import Quantity, listed
from wattsweep.analysis.sensitivity.view_rows import numeric_names
from wattsweep.analysis.sql.reader import Row
from wattsweep.analysis.store.currency import currency_of, in_currency

_ZERO, _ZERO_MW = 1e-9, 1e-4
"""A smaller amount is a solver's idea of nothing. Interior points leave more of MW and MWh."""


@dataclass(frozen=True)
class Pair:
    a: Row
    b: Row

    def values(self, metric: str) -> tuple[float, float] | None:
        a, b = self.a.get(metric), self.b.get(metric)
        is_known = a is not None and b is not None and math.isfinite(a + b)
        return (float(a or 0), float(b or 0)) if is_known else None


@dataclass(frozen=True)
class Change:
    """A metric's means over the pairs, and the least and the most by which a pair changed."""

    metric: Quantity
    a: float
    b: float
    least: float | None
    most: float | None
    pairs: int

    @property
    def change(self) -> float:
        return self.b - self.a

    @property
    def relative(self) -> float | None:
        return self.change / abs(self.a) if abs(self.a) > self._zero else None

    @property
    def _zero(self) -> float:
        return _ZERO_MW if self.metric.unit.startswith("MW") else _ZERO

    @property
    def is_noise(self) -> bool:
        largest = max(abs(self.least or 0), abs(self.most or 0), abs(self.change))
        return not self.without_noise(largest)

    def without_noise(self, step: float) -> float:
        noise = max(NOISE * max(abs(self.a), abs(self.b)), self._zero)
        return step if abs(step) > noise else 0.0


class Compared:
    """Scenarios pair up where they agree in every key that varies and that both sides share."""

    def __init__(self, a: Side, b: Side) -> None:
        self.a, self.b = a, b
        self.settings: list[Setting] = list(settings_that_differ(a, b))
        self.inputs: list[InputChange] = list(inputs_that_differ(a, b))
        self.notes: list[str] = []
        self.pairs = self._pairs()
        self.keys = self._keys()
        """What tells one pair from another."""
        self.changes = [change for each in self._metrics() if (change := self._change(each))]
        self._note_limits()

    def key_value(self, pair: Pair, key: Axis) -> object:
        own = len(self.b.values(key.name)) > 1
        return (pair.b if own else pair.a).get(key.name)

    def label(self, pair: Pair) -> str:
        return ", ".join(key.naming(self.key_value(pair, key)) for key in self.keys)

    def _varying(self) -> list[str]:
        names = dict.fromkeys([*self.a.parameters, *self.b.parameters])
        return [n for n in names if len(self.a.values(n)) > 1 or len(self.b.values(n)) > 1]

    def _pairs(self) -> list[Pair]:
        """A key that only one side varies pairs each of its values with the other side's one.

        Where something else differs too, that is the question, so only equal values are paired.
        """
        a, b, varying = self.a, self.b, self._varying()
        more_differs = self.inputs or any(each.parameter not in varying for each in self.settings)
        on = [
            name
            for name in varying
            if min(len(a.values(name)), len(b.values(name))) > 1
            or (more_differs and set(a.values(name)) & set(b.values(name)))
        ]
        if "case" in on:  # a case's name stands for all that it sets
            on = [
                name for name in on if name == "case" or set(a.values(name)) == set(b.values(name))
            ]
        groups: dict[tuple[object, ...], tuple[list[Row], list[Row]]] = defaultdict(
            lambda: ([], [])
        )
        for at, side in enumerate((a, b)):
            for row in side.rows:
                groups[tuple(row.get(name) for name in on)][at].append(row)
        if any(len(left) > 1 and len(right) > 1 for left, right in groups.values()):
            return []
        return [Pair(x, y) for left, right in groups.values() for x in left for y in right]

    def _keys(self) -> list[Axis]:
        swept = self.a.study.swept | self.b.study.swept
        return [swept[name] for name in self._varying() if name in swept]

    def _metrics(self) -> list[Quantity]:
        """Those that both have in one unit, the headline first."""
        first, second = self.a.study, self.b.study
        names = [each.name for study in (second, first) for each in study.headline]
        numbers = set(numeric_names(first.layout.metrics)) & set(
            numeric_names(second.layout.metrics)
        )
        currency = currency_of(second.record) or currency_of(first.record) or "money"
        found = []
        for name in dict.fromkeys([*names, *second.metrics]):
            if name in numbers:
                units = {
                    in_currency(each.metrics[name].field.unit, currency) for each in (first, second)
                }
                found += [second.metrics[name]] * (len(units) == 1)
        return found

    def _change(self, metric: Quantity) -> Change | None:
        if not self.pairs:
            own = [[Pair(row, row).values(metric.name) for row in s.rows] for s in (self.a, self.b)]
            a, b = ([each[0] for each in values if each] for values in own)
            return Change(metric, fmean(a), fmean(b), None, None, 0) if a and b else None
        known = [values for pair in self.pairs if (values := pair.values(metric.name))]
        if not known:
            return None
        steps = [after - before for before, after in known]
        before, after = map(fmean, zip(*known, strict=True))
        return Change(metric, before, after, min(steps), max(steps), len(known))

    def _note_limits(self) -> None:
        currencies = [currency_of(side.study.record) for side in (self.a, self.b)]
        if None not in currencies and currencies[0] != currencies[1]:
            self.notes.append(
                f"A is in {currencies[0]} and B in {currencies[1]}. Nothing is converted, so "
                "amounts of money are not compared."
            )
        if not self.pairs:
            self.notes.append(
                "No scenario of A has a counterpart in B, so the means of all scenarios are "
                "compared. They also reflect which values were swept."
            )
        for name, side, paired in (
            ("A", self.a, {pair.a["scenario_id"] for pair in self.pairs}),
            ("B", self.b, {pair.b["scenario_id"] for pair in self.pairs}),
        ):
            if self.pairs and (alone := len(side.rows) - len(paired)):
                self.notes.append(
                    f"{alone:,} of the {len(side.rows):,} scenarios of {name} "
                    f"{'has' if alone == 1 else 'have'} no counterpart, and "
                    f"{'is' if alone == 1 else 'are'} left out."
                )
            if side.is_whole and (left := side.study.counts["left"]):
                self.notes.append(f"{left:,} scenarios of {name} are not solved yet.")
        flips: dict[tuple[str, str], list[str]] = defaultdict(list)
        for pair in self.pairs:
            if pair.a["status"] != pair.b["status"]:
                flips[pair.a["status"], pair.b["status"]].append(self.label(pair) or "the scenario")
        for (before, after), labels in flips.items():
            named = listed(
                [f"“{each}”" for each in labels[:3]]
                + [f"{len(labels) - 3:,} more"] * (len(labels) > 3)
            )
            self.notes.append(
                f"{before.capitalize()} in A but {after} in B, and left out: {named}."
            )
        if not self.settings and not self.inputs and not all(c.is_noise for c in self.changes):
            self.notes.append("No parameter or input differs, so the model's code has changed.")
