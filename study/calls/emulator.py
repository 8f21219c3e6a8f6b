"""A sample's emulator, to ask about points that were not solved."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from wattsweep.analysis.sensitivity import view_rows
from wattsweep.analysis.sensitivity.point_groups import Solved, as_text, short_key
from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.sql.sensitivity import layout_of, numeric_metric, subsets_of
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.models.errors import InputError, Problems, suggest
from wattsweep.study.calls.stored_studies import StoreLocation, opened
from wattsweep.study.config.schema import plain

if TYPE_CHECKING:
    import pandas as pd

    from wattsweep.analysis.sensitivity.emulator.fit import Fit


@dataclass(frozen=True)
class Prediction:
    """An emulated value with its 95 % interval. They are None where the point likely has none."""

    value: float | None
    low: float | None
    high: float | None
    chance_of_value: float
    """Below 1 near the points that are infeasible."""
    cv_error: float
    """The share of the variance that the emulator misses at held-out points."""
    emulated: bool = True


@dataclass(frozen=True)
class Range:
    """What may be asked of one key: from `low` to `high`, or else one of `values`."""

    name: str
    middle: Any
    low: float | None = None
    high: float | None = None
    values: tuple[Any, ...] = ()

    def matching(self, value: Any) -> list[Any]:
        """The value as the study has it, or nothing where it lies outside."""
        if self.low is None or self.high is None:
            return [
                each for each in self.values if each == value or as_text(each) == as_text(value)
            ]
        return [value] if type(value) in (int, float) and self.low <= value <= self.high else []

    def __str__(self) -> str:
        if self.values:
            return ", ".join(map(as_text, self.values[:12])) + ", ..." * (len(self.values) > 12)
        return f"{self.low:.10g} to {self.high:.10g}"


class Emulator:
    """Fitted to what the store held when it was made. It solves nothing and stores nothing."""

    def __init__(self, store: Store, record: StudyRecord, metric: str | None) -> None:
        if view_rows.EMULATOR not in view_rows.methods_of(record):
            raise InputError(f"An emulator needs a sample, and the study {record.name} has none.")
        layout = layout_of(store, record)
        self._record, self.study = record, record.name
        self.metric = numeric_metric(record, layout, metric)
        self.unit = layout.metrics[self.metric].unit
        self._subsets = [members for _, members in subsets_of(store, record, self.metric)]
        self._fits: dict[int, Fit] = {}
        self.ranges = [*self._ranges_of_factors(), *self._ranges_of_inputs()]
        """Of the keys that the sample was crossed with, and of its inputs."""

    def __repr__(self) -> str:
        return f"Emulator({self.study!r}, {self.metric!r})"

    @property
    def cv_error(self) -> float:
        """The share of the variance that is missed at held-out points, in the worst subset."""
        return max(self._fit(at).cv_error for at in range(len(self._subsets)))

    def predict(self, point: Mapping[str, Any] | None = None, /, **values: Any) -> Prediction:
        """Give every key of `ranges`, with or without `model.`. Refuses a value outside them."""
        return self._predicted([{**(point or {}), **values}])[0]

    __call__ = predict

    def predict_all(self, points: pd.DataFrame) -> pd.DataFrame:
        """The same rows, with the fields of a `Prediction` as further columns."""
        import pandas as pd

        found = map(asdict, self._predicted(points.to_dict("records")))
        return points.join(pd.DataFrame(found, points.index))

    def _predicted(self, given: list[Mapping[str, Any]]) -> list[Prediction]:
        points = [self._checked(each) for each in given]
        subsets = [self._subset_of(point) for point in points]
        found = {}
        for subset in dict.fromkeys(subsets):
            fit, places = self._fit(subset), [at for at, s in enumerate(subsets) if s == subset]
            if not fit.is_good:
                error = view_rows.error_in_words(fit.cv_error)
                message = f"The emulator of {self.metric} fits badly: it misses {error}."
                warnings.warn(f"{message} Trust the interval, not the value.", stacklevel=3)
            keyed = [{i.key: points[at][short_key(i.key)] for i in fit.inputs} for at in places]
            for at, (value, low, high, chance) in zip(
                places, fit.predict(keyed).tolist(), strict=True
            ):
                if chance <= 0.5:
                    value = low = high = None
                found[at] = Prediction(value, low, high, chance, fit.cv_error)
        return [found[at] for at in range(len(points))]

    def _checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        point = {short_key(key): plain(value) for key, value in given.items()}
        ranges, problems = {each.name: each for each in self.ranges}, Problems()
        for name, value in point.items():
            if name not in ranges:
                problems.add(f"{self.study} does not vary {name}. {suggest(name, ranges)}")
            elif allowed := ranges[name].matching(value):
                point[name] = allowed[0]
            else:
                problems.add(
                    f"{name}={as_text(value)} is outside what {self.study} sampled: "
                    f"{ranges[name]}. Solve that point, or widen the sample."
                )
        if lacking := [each for each in self.ranges if each.name not in point]:
            middles = (f"{each.name}={as_text(each.middle)}" for each in lacking)
            problems.add(
                f"Give a value for every input. These are their middles: {' '.join(middles)}"
            )
        problems.raise_any()
        return point

    def _subset_of(self, point: Mapping[str, Any]) -> int:
        for at, members in enumerate(self._subsets):
            if all(point[name] == value for name, value in self._factors(members[0]).items()):
                return at
        raise InputError(f"{self.study} has no sample for this combination: it is excluded.")

    def _factors(self, member: Solved) -> dict[str, Any]:
        return {short_key(key): member.point.get(key) for key in self._record.design["factors"]}

    def _fit(self, subset: int) -> Fit:
        if subset not in self._fits:
            emulated = view_rows.emulator_of(self._record, self._subsets[subset], self.metric)
            if emulated.fit is None:
                raise InputError(f"{self.study} has no emulator. {emulated.notes[0]}")
            self._fits[subset] = emulated.fit
        return self._fits[subset]

    def _ranges_of_factors(self) -> list[Range]:
        subsets = [self._factors(members[0]) for members in self._subsets]
        values = {
            name: {as_text(each[name]): each[name] for each in subsets} for name in subsets[0]
        }
        return [
            Range(name, subsets[0][name], values=tuple(v.values())) for name, v in values.items()
        ]

    def _ranges_of_inputs(self) -> list[Range]:
        from wattsweep.analysis.sensitivity.emulator.inputs import inputs_of

        design, declared = self._record.design, self._record.config["sample"]["inputs"]
        points = [each.point for each in min(self._subsets, key=len)]
        ranges = []
        for each in inputs_of(design["kind"], design["inputs"], declared, points):
            low, high = each.between or (None, None)
            ranges.append(Range(short_key(each.key), each.middle, low, high, tuple(each.levels)))
        return ranges


def emulator(study: str, metric: str | None = None, store: StoreLocation = None) -> Emulator:
    """A Gaussian process through a sample's values of a metric: by default the model's main one."""
    store = opened(store)
    return Emulator(store, store.study(study), metric)
