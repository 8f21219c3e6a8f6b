"""The study that a report is about: its scenarios, what varies, and the SQL that reads them."""

import functools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, TypeVar

from wattsweep.analysis.report.chart import spread
from wattsweep.analysis.report.declaration import Declaration
from wattsweep.analysis.report.input_files import input_states
from wattsweep.analysis.report.short_paths import ShortPaths
from wattsweep.analysis.report.wording import Quantity, words
from wattsweep.analysis.sensitivity.best_points import OPTIMA
from wattsweep.analysis.sensitivity.point_groups import as_text, short_key
from wattsweep.analysis.sensitivity.view_rows import SAMPLES, numeric_names
from wattsweep.analysis.sql.quoting import identifier, literal, sql_name
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.analysis.sql.sensitivity import layout_of, numeric_metric, parameters_of
from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.format import Field
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.models.presentation import BuildOut, Futures, NearOptimal

T = TypeVar("T")
SEARCHES = ("break_even", "frontier")
_VAGUE = re.compile(r"[-\d\[{]|(low|medium|high|none|zero|on|off|yes|no|true|false|all)$", re.I)
_FILE = re.compile(r"/|\.[A-Za-z]\w{1,6}$")
NOISE = 1e-5
"""Relative differences below this are a solver's."""


@dataclass(frozen=True)
class Axis(Quantity):
    """A key that varies."""

    values: tuple[Any, ...]

    @functools.cached_property
    def is_numeric(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)

    def naming(self, value: Any) -> str:
        """`North` speaks for itself, and `0.9` and `low` do not."""
        return self.spelled(value) if self._speaks_for_itself else self.in_full(value)

    def in_full(self, value: Any) -> str:
        return f"{self.label} {self.spelled(value)}"

    def spelled(self, value: Any) -> str:
        if isinstance(value, str):
            return value if _FILE.search(value) else words(value)
        return (self.amount if self.is_numeric else self.bare)(value, self._digits)

    @functools.cached_property
    def _digits(self) -> int:
        return max(self.digits_for(self.values[:100]), 4) if self.is_numeric else 6

    @functools.cached_property
    def _speaks_for_itself(self) -> bool:
        return all(isinstance(each, str) and not _VAGUE.match(each) for each in self.values)


class StudyData:
    has_menus = True
    """False where only a chart's first figure is shown, so that slow others need not be made."""

    def __init__(
        self,
        store: Store,
        record: StudyRecord,
        metric: str | None = None,
        this_run_only: bool = False,
    ) -> None:
        """`metric` takes the place of the main one."""
        self.store, self.record, design = store, record, record.design
        self.chosen_metric = metric
        self.kind: str = design["kind"]
        self.layout = layout_of(store, record)
        self.declared = Declaration(record.presentation, self.layout)
        self.metrics = {
            name: Quantity(name, field, own_label=self.declared.labels.get(name))
            for name, field in self.layout.metrics.items()
        }
        self.parameters = parameters_of(record)
        self.paths = ShortPaths([record])
        # Unnamed runs gather in one study. Grids add up, but no other design does.
        gathers = record.extends and self.kind == "grid" and not this_run_only
        self._only = None if gathers else record
        self.columns = [
            row["column_name"] for row in self.read(f"DESCRIBE {sql_name(record.model)}")
        ]
        keys = self._varying_parameters() if gathers else record.swept
        self._source = self._scenarios(keys)
        names = list(dict.fromkeys(map(short_key, keys)))
        sql = self.sql(["scenario_id", "status", *names, *self.metrics], False)
        rows = store.rows(sql, only=self._only)
        self.paths = ShortPaths([record], [row[name] for row in rows for name in names])
        self.rows: list[Row] = self.paths.in_rows(rows)
        for row in self.rows:
            row.update({name: as_text(row[name]) for name in names if isinstance(row[name], list)})
            row.update({name: None for name in self.metrics if _is_not_finite(row[name])})
        self.optimal = [row for row in self.rows if row["status"] == "optimal"]

        self.swept = {name: self._axis(name) for name in names}
        factors = names if gathers else design.get("factors", record.swept)
        self.factors = [
            axis for key in factors if len((axis := self.swept[short_key(key)]).values) > 1
        ]
        """What tells the scenarios of a grid apart, or the subsets of another design."""
        self.inputs = [self.swept[short_key(key)] for key in design.get("inputs", ())]
        self.axes = self.factors + self.inputs

        if metric and not self.values(numeric_metric(record, self.layout, metric)) and self.optimal:
            raise StoreError(f"No scenario of {record.name} has a value of {metric}.")
        wanted = dict.fromkeys(
            [metric, design.get("until", design).get("metric"), *self._explored(), *record.headline]
        )
        numbers = numeric_names(self.layout.metrics)
        filled = [name for name in numbers if self.values(name)]
        shown = [name for name in wanted if name in filled] or filled[:6]
        self.headline = [self.metrics[name] for name in shown if name is not None]
        self.along = self._along()
        """The number to draw curves along."""
        if self.kind in SEARCHES:  # which solve their points out of order
            curves = self.groups(self.factors, self.rows).values()
            moved = self.inputs[0].name
            self.rows = [row for rows in curves for row in sorted(rows, key=lambda r: r[moved])]

    @property
    def main(self) -> Quantity:
        return self.headline[0]

    @functools.cached_property
    def counts(self) -> Row:
        """The study's row of the store's status."""
        rows = self.store.counts(self._only)
        return next(row for row in rows if row["study"] == self.record.name)

    @functools.cached_property
    def inputs_now(self) -> dict[str, str]:
        return input_states(self.record)

    def read(self, sql: str) -> list[Row]:
        return self.paths.in_rows(self.store.rows(sql, only=self._only))

    def execute(self, sql: str, fetch: Callable[[Any], T]) -> T:
        return self.store.execute(sql, fetch, only=self._only)

    def sql(self, columns: Iterable[str], optimal_only: bool = True) -> str:
        where = f"study = {literal(self.record.name)}" + " AND status = 'optimal'" * optimal_only
        listed = ", ".join(map(sql_name, dict.fromkeys(columns)))
        return f"SELECT {listed}\nFROM {self._source}\nWHERE {where}"

    def view(self, table: str) -> str:
        return sql_name(f"{self.record.model}_{table}")

    def rows_sql(self, table: str, columns: Iterable[str]) -> str:
        """A table's rows for the study's optimal scenarios."""
        listed = ", ".join(map(sql_name, ["scenario_id", *columns]))
        scenarios = self.sql(["scenario_id"]).replace("\n", " ")
        return f"SELECT {listed}\nFROM {self.view(table)}\nWHERE scenario_id IN ({scenarios})"

    def one_year_of(self, table: str) -> str:
        """A table's view, with one year of each scenario: its last, in its hardest future."""
        source = self.view(table)
        if (futures := self.declared.chart(Futures)) and self.has(table, futures.future):
            name, score = sql_name(futures.future), sql_name(futures.score)
            hardest = (
                f"SELECT scenario_id, first({name} ORDER BY round({score}, 4), {name}) AS hardest "
                f"FROM {self.view(futures.table)} GROUP BY ALL"
            )
            source = (
                f"(SELECT * EXCLUDE (hardest) FROM {source} LEFT JOIN ({hardest})\n"
                f"  USING (scenario_id) WHERE {name} IS NOT DISTINCT FROM hardest)"
            )
        for column in ("year", *(each.stage for each in self.declared.charts(BuildOut))):
            if self.has(table, column):
                last = f"max({sql_name(column)}) OVER (PARTITION BY scenario_id)"
                source = f"(FROM {source} QUALIFY {sql_name(column)} IS NOT DISTINCT FROM {last})"
        return source

    @functools.cached_property
    def has_stages(self) -> bool:
        return any(self.having(each.present_value) for each in self.declared.charts(BuildOut))

    @functools.cached_property
    def which_year(self) -> str:
        """For the caption of a chart that is drawn from `one_year_of`."""
        parts = ["the last stage"] * self.has_stages
        if futures := self.declared.chart(Futures):
            rows = self.rows_sql(futures.table, [])
            if self.read(
                f"SELECT 1 FROM ({rows}) GROUP BY scenario_id HAVING count(*) > 1 LIMIT 1"
            ):
                parts.append("the future with the lowest score")
        return f" In {', and '.join(parts)}." * bool(parts)

    def table_with(self, *columns: str) -> str | None:
        tables = self.layout.tables
        return next((name for name in tables if set(columns) <= tables[name].keys()), None)

    def has(self, table: str, *columns: str | None) -> bool:
        return table in self.layout.tables and set(columns) <= self.layout.tables[table].keys()

    def marks(self, table: str, values: Mapping[str, Sequence[str]]) -> str:
        """An SQL condition for the rows with one of these values in their column, or ""."""
        return " OR ".join(
            f"coalesce({sql_name(column)}, '') IN ({', '.join(map(literal, marked))})"
            for column, marked in values.items()
            if marked and self.has(table, column)
        )

    def column(self, table: str, name: str) -> Quantity:
        return Quantity(name, self.layout.tables[table][name])

    def values(self, metric: str) -> list[Any]:
        return [row[metric] for row in self.having(metric)]

    def having(self, *metrics: str | None) -> list[Row]:
        """The scenarios with a value of each. A metric that the study lacks has none."""
        if not set(metrics) <= self.metrics.keys():
            return []
        return [row for row in self.optimal if all(row[str(name)] is not None for name in metrics)]

    def setting(self, parameter: str | None) -> dict[str, Any]:
        """A parameter's value by scenario id, whether it is swept or not."""
        if parameter is None or parameter not in self.columns:
            return {}
        rows = self.read(self.sql(["scenario_id", parameter]))
        return {row["scenario_id"]: row[parameter] for row in rows}

    def distinct(self, rows: Sequence[Row], metrics: Sequence[str]) -> dict[str, Row]:
        """By label, one scenario for each setting of the keys on which these metrics depend."""
        if self.kind != "grid":
            featured = {row["scenario_id"] for row in rows}
            return {self.label(r): r for r in self.featured(24) if r["scenario_id"] in featured}
        axes = self.that_matter(rows, lambda row: [row[name] or 0 for name in metrics])
        axes.sort(key=lambda axis: axis is self.along)
        return {self.label(row, axes) or self.record.name: row for row in rows}

    def varies(self, metric: str) -> bool:
        values = self.values(metric)
        return bool(values) and max(values) - min(values) > NOISE * max(map(abs, values))

    def that_matter(self, rows: Sequence[Row], numbers: Callable[[Row], list[float]]) -> list[Axis]:
        """The axes, less those along which these numbers never change."""
        noise = NOISE * max((abs(each) for row in rows for each in numbers(row)), default=0)
        kept = list(self.axes)
        for axis in self.axes if self.kind == "grid" else ():
            rest = [each for each in kept if each is not axis]
            groups = self.groups(rest, rows).values()
            columns = (zip(*map(numbers, group), strict=True) for group in groups)
            if rest and all(max(one) - min(one) <= noise for each in columns for one in each):
                kept = rest
        return kept

    def axes_of(self, metric: str) -> list[Axis]:
        known = [row for row in self.optimal if row[metric] is not None]
        if len(known) < len(self.rows):  # a gap is worth seeing where it is
            return self.axes
        return self.that_matter(known, lambda row: [row[metric]])

    def restates_an_input(self, metric: str) -> bool:
        """As a score that meets its target does."""
        return any(
            all(
                row[metric] is not None and math.isclose(row[metric], row[axis.name], rel_tol=1e-3)
                for row in self.optimal
            )
            for axis in self.axes
            if axis.is_numeric
        )

    def label(self, row: Row, axes: Sequence[Axis] | None = None) -> str:
        if axes is None and self.kind in (*SAMPLES, *OPTIMA):
            own = [f"{self.main.label} {self.main.amount(row[self.main.name], 4)}"]
            return ", ".join([*(axis.naming(row[axis.name]) for axis in self.factors), *own])
        if axes is None and self.kind == "one_at_a_time":
            base = self.rows[0]
            moved = [axis for axis in self.inputs if row[axis.name] != base[axis.name]]
            return self.label(row, self.factors + moved) or "base case"
        if axes is None:
            ordered = sorted(self.axes, key=lambda axis: axis is self.along)
            return self.label(row, ordered) or self.record.name
        return ", ".join(axis.naming(row[axis.name]) for axis in axes)

    def groups(self, axes: Sequence[Axis], rows: Sequence[Row]) -> dict[tuple[Any, ...], list[Row]]:
        found = defaultdict(list)
        for row in rows:
            found[tuple(row[axis.name] for axis in axes)].append(row)
        return dict(found)

    def featured(self, most: int) -> list[Row]:
        """Scenarios to show in detail, in reading order. Of a sample, from lowest to highest."""
        rows = self.optimal
        if self.kind in OPTIMA and self.having(name := self.record.design["metric"]):
            best_of = min if self.kind == "minimize" else max
            subsets = self.groups(self.factors, self.having(name)).values()
            return spread([best_of(each, key=lambda row: row[name]) for each in subsets], most)
        if self.kind in SAMPLES and self.headline:
            known = [row for row in rows if row[self.main.name] is not None]
            return spread(sorted(known, key=lambda row: row[self.main.name]), min(most, 9))
        if (along := self.along) is None:
            return spread(rows, most)
        others = [axis for axis in self.axes if axis is not along]
        curves = spread(list(self.groups(others, rows).values()), max(most // 2, 1))
        return [
            row
            for curve in curves
            for row in spread(sorted(curve, key=lambda row: row[along.name]), most // len(curves))
        ]

    def which(self, shown: Sequence[Row]) -> str:
        """For a caption."""
        if len(shown) == len(self.optimal):
            return ""
        if self.kind in OPTIMA:
            return " The best that the search found."
        how = f"from the lowest {self.main.label} to the highest" if self.kind in SAMPLES else ""
        return (
            f" {len(shown)} of {len(self.optimal):,} scenarios, evenly spread {how}".rstrip() + "."
        )

    def _along(self) -> Axis | None:
        if self.kind != "grid":
            return self.inputs[0] if self.kind in SEARCHES else None

        def swing(axis: Axis) -> float:
            name = self.main.name if self.headline else ""
            groups = self.groups([axis], [row for row in self.optimal if row.get(name) is not None])
            means = [fmean(row[name] for row in rows) for rows in groups.values()]
            return max(means, default=0) - min(means, default=0)

        numeric = [axis for axis in self.factors if axis.is_numeric]
        return max(numeric, key=lambda axis: (len(axis.values), swing(axis)), default=None)

    def _scenarios(self, keys: Sequence[str]) -> str:
        """A point may set what is no column, such as a case's name, and may repeat a scenario."""
        model = sql_name(self.record.model)
        further = [key for key in keys if short_key(key) not in self.columns]
        if not further and self.kind not in (*SAMPLES, *OPTIMA):
            return model
        pointers = {key: "/" + key.replace("~", "~0").replace("/", "~1") for key in further}
        extracted = "".join(
            f", p.point->>{literal(pointer)} AS {sql_name(short_key(key))}"
            for key, pointer in pointers.items()
        )
        return (
            f"(SELECT m.*{extracted} FROM points p JOIN {model} m USING (study, scenario_id)\n"
            "      ORDER BY p.position)"
        )

    def _varying_parameters(self) -> list[str]:
        fixed = {"study", "scenario_id", "status", *self.metrics}
        names = [name for name in self.columns if name not in fixed]
        counts = "".join(
            f", count(DISTINCT [{identifier(name)}]) > 1 AS {identifier(name)}" for name in names
        )
        (row,) = self.read(
            f"SELECT count(*) AS study{counts} FROM {sql_name(self.record.model)} "
            f"WHERE study = {literal(self.record.name)}"
        )
        return [f"model.{name}" for name in names if row[name]]

    def _axis(self, name: str) -> Axis:
        values = tuple(dict.fromkeys(row[name] for row in self.rows))
        known, declared = self.parameters, name
        while declared and declared not in known:
            declared = declared.rpartition(".")[0]
        field = known.get(declared, Field("text"))
        if any(isinstance(value, float) for value in values):
            field = Field("float", field.description, field.unit)
        return Axis(name, field, values, own_label=self.declared.labels.get(name))

    def _explored(self) -> list[str]:
        """What a near-optimal study pushes is its main result."""
        return [chart.capacity for chart in self.declared.charts(NearOptimal)]


def of_scenarios(rows: Sequence[Row]) -> str:
    ids = dict.fromkeys(row["scenario_id"] for row in rows)
    return f"scenario_id IN ({', '.join(map(literal, ids))})"


def _is_not_finite(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)
