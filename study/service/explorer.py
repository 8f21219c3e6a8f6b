"""A study's scenarios held in memory, so that a filter is answered without reading the store."""

import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import duckdb
import pyarrow as pa

from wattsweep.analysis.report.chart import axis
from wattsweep.analysis.report.colours import SERIES, series_colours
from wattsweep.analysis.report.short_paths import ShortPaths
from wattsweep.analysis.report.study_data import SAMPLES
from wattsweep.analysis.report.wording import Quantity, sentence
from wattsweep.analysis.sensitivity.pareto import front
from wattsweep.analysis.sql.export import arrow_batches
from wattsweep.analysis.sql.quoting import identifier
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.models.errors import InputError, suggest
from wattsweep.study.calls.stored_studies import some_scenarios
from wattsweep.study.service.study_list import contents_of

_DRAWN, _PAGE_ROWS, _MOST_VALUES, _STUDIES_HELD = 1500, 20, 60, 4
_GREYED, _SHADES = 500, 24
_EVENLY = "hash(scenario_id)"
"""An order whose first rows are a fair sample, and stay the same while results are added."""


@dataclass(frozen=True)
class Span:
    low: float | None = None
    high: float | None = None


Filter = Span | list[str]
"""The ends of a number's range, or the texts to keep."""


class Explorer:
    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._held: OrderedDict[str, Scenarios] = OrderedDict()

    def scenarios(self, study: str, fresh: bool) -> "Scenarios":
        """Unless `fresh`, those that were read last will do."""
        if not fresh and (held := self._held.get(study)):
            return held
        contents = contents_of(self._store)
        with self._lock:
            held = self._held.get(study)
            if held is None or held.contents != contents:
                held = self._held[study] = Scenarios(self._store, study, contents)
            self._held.move_to_end(study)
            if len(self._held) > _STUDIES_HELD:
                self._held.popitem(last=False)
            return held


class Scenarios:
    def __init__(self, store: Store, name: str, contents: int) -> None:
        self.contents = contents
        self._study = study = some_scenarios(store, store.study(name), [])
        self._quantities: dict[str, Quantity] = {**study.swept, **study.metrics}
        sql = study.sql_of_all(["scenario_id", "status", *self._quantities])
        stored = study.execute(sql, lambda cursor: arrow_batches(cursor).read_all())
        self._numbers = {field.name for field in stored.schema if _is_number(field.type)}
        self._database = duckdb.connect()
        self._database.register("stored", stored)
        drawable = ", ".join(map(self._drawable, stored.schema.names))
        self._database.execute(f"CREATE TABLE scenarios AS SELECT {drawable} FROM stored")
        self._database.unregister("stored")
        self.count = stored.num_rows
        self._shorten_paths()
        self.columns = self._describe()
        self.about = self._about_study()

    def _about_study(self) -> dict[str, Any]:
        record, filled = self._study.record, [column["name"] for column in self.columns]
        wanted = dict.fromkeys(
            [record.design.get("until", record.design).get("metric"), *record.headline]
        )
        headline = [name for name in wanted if name in filled and name in self._numbers]
        return {
            "name": record.name,
            "model": record.model,
            "description": record.description,
            "design": self._study.design,
            "has_emulator": self._study.design in SAMPLES,
            "scenarios": self.count,
            "sql": self._study.sql_of_all(["scenario_id", "status", *self._study.swept, *headline]),
            "columns": self.columns,
            "ramp": series_colours(_SHADES, ordered=True),
            "headline": headline,
            "strongest": self._strongest(headline[0]) if headline else None,
        }

    def select(
        self,
        columns: Sequence[str],
        filters: Mapping[str, Filter],
        sort: str | None = None,
        descending: bool = False,
        page: int = 0,
        pareto: Sequence[str] = (),
    ) -> dict[str, Any]:
        """The count, the page and the front go by all scenarios. What is drawn is thinned."""
        names = list(dict.fromkeys(["scenario_id", "status", *columns]))
        listed = ", ".join(map(self._column, names))
        matches, values = self._condition(filters)
        matching = f"SELECT {listed} FROM scenarios WHERE {matches}"
        order = f"{self._column(sort)} {'DESC' * descending} NULLS LAST, " if sort else ""
        (count,) = self._rows(f"SELECT count(*) AS n FROM scenarios WHERE {matches}", values)
        thinned = f"ORDER BY {_EVENLY} LIMIT "
        return {
            "matching": count["n"],
            "drawn": self._rows(f"{matching} {thinned}{_DRAWN}", values),
            "others": self._rows(
                f"SELECT {listed} FROM scenarios WHERE ({matches}) IS NOT TRUE {thinned}{_GREYED}",
                values,
            ),
            "page": self._rows(
                f"{matching} ORDER BY {order}rowid LIMIT {_PAGE_ROWS} OFFSET {page * _PAGE_ROWS}",
                values,
            ),
            "page_rows": _PAGE_ROWS,
            "front": self._front(listed, matches, values, pareto) if pareto else [],
        }

    def _front(
        self, listed: str, matches: str, values: list[Any], aims: Sequence[str]
    ) -> list[Row]:
        """Each aim is `min:` or `max:` and a column."""
        if not {aim[4:] for aim in aims} <= self._numbers:
            raise InputError("A Pareto front needs two columns of numbers.")
        x, y = ("-" * aim.startswith("max:") + self._column(aim[4:]) for aim in aims)
        sql = f"SELECT rowid, {x}, {y} FROM scenarios WHERE {matches} AND {x} + {y} IS NOT NULL"
        with self._database.cursor() as cursor:
            found = cursor.execute(sql, values).fetchall()
        best = [found[at][0] for at in front([row[1:] for row in found])]
        drawn = f"FROM scenarios WHERE rowid IN (SELECT unnest(?::BIGINT[])) ORDER BY {_EVENLY}"
        return self._rows(f"SELECT {listed} FROM ({drawn} LIMIT {_DRAWN}) ORDER BY {x}", [best])

    def _condition(self, filters: Mapping[str, Filter]) -> tuple[str, list[Any]]:
        parts = ["true"]
        values: list[Any] = []
        for name, kept in filters.items():
            column = self._column(name)
            if isinstance(kept, list):
                parts.append(f"list_contains(?::TEXT[], {column}::TEXT)")
                values.append(kept)
            elif name not in self._numbers:
                raise InputError(f"{name} holds no numbers, so it has no range.")
            else:
                parts.append(
                    f"{column} BETWEEN coalesce(?, '-inf'::DOUBLE) AND coalesce(?, 'inf'::DOUBLE)"
                )
                values += [kept.low, kept.high]
        return " AND ".join(parts), values

    def _column(self, name: str) -> str:
        if name not in (known := ["scenario_id", "status", *self._quantities]):
            raise InputError(f"The study has no column {name}. {suggest(name, known)}")
        return identifier(name)

    def _drawable(self, name: str) -> str:
        """A finite number, or text."""
        column = identifier(name)
        if name in self._numbers:
            return f"if(isfinite({column}::DOUBLE), {column}::DOUBLE, NULL) AS {column}"
        unset = "'not set'" if name in self._study.swept else "NULL"
        return f"coalesce({column}::TEXT, {unset}) AS {column}"

    def _shorten_paths(self) -> None:
        for column in map(identifier, self._study.swept.keys() - self._numbers):
            rows = self._rows(f"SELECT DISTINCT {column} AS text FROM scenarios")
            texts = [row["text"] for row in rows]
            short = ShortPaths([self._study.record], texts).within(texts)
            if short != texts:
                shortened = f"(?::TEXT[])[list_position(?::TEXT[], {column})]"
                self._database.execute(
                    f"UPDATE scenarios SET {column} = {shortened}", [short, texts]
                )

    def _strongest(self, metric: str) -> str | None:
        """The sampled number that goes with a metric most, as the first to draw it against."""
        inputs = [name for name in self._study.swept if name in self._numbers]
        if self._study.design not in SAMPLES or not inputs:
            return None
        sql = ", ".join(f"corr({c}, {identifier(metric)}) AS {c}" for c in map(identifier, inputs))
        (found,) = self._rows(f"SELECT {sql} FROM scenarios")
        return max(inputs, key=lambda name: abs(found[name] or 0))

    def _describe(self) -> list[dict[str, Any]]:
        """The columns that hold a value, with their extent and, if they are few, their values."""
        extents = ", ".join(
            f"{{'least': min({column}), 'most': max({column})}} AS {column}"
            for column in map(identifier, self._quantities)
        )
        (found,) = self._rows(f"SELECT count(*) AS scenario_id, {extents} FROM scenarios")
        return [
            self._about(name) | found[name]
            for name in self._quantities
            if found[name]["least"] is not None
        ]

    def _about(self, name: str) -> dict[str, Any]:
        quantity, is_number = self._quantities[name], name in self._numbers
        if is_number and quantity.field.type not in ("float", "integer"):
            quantity = replace(quantity, field=replace(quantity.field, type="float"))
        is_input, values = name in self._study.swept, []
        if is_input or not is_number:
            column = identifier(name)
            values = self._rows(
                f"SELECT {column} AS value FROM scenarios WHERE {column} IS NOT NULL GROUP BY 1 "
                f"ORDER BY {'1' if is_number else 'min(rowid)'} LIMIT {_MOST_VALUES + 1}"
            )
        is_few = 0 < len(values) <= _MOST_VALUES
        return {
            "name": name,
            "label": sentence(quantity.label),
            "unit": quantity.unit,
            "description": quantity.field.description,
            "axis": axis(quantity),
            "is_input": is_input,
            "is_number": is_number,
            "is_share": quantity.is_share,
            "more_is_better": name in self._study.declared.maximise,
            "values": [row["value"] for row in values] if is_few else None,
            "colours": series_colours(len(values), is_number)
            if 0 < len(values) <= len(SERIES)
            else None,
        }

    def _rows(self, sql: str, values: Sequence[Any] = ()) -> list[Row]:
        with self._database.cursor() as cursor:
            names = [column[0] for column in cursor.execute(sql, values).description]
            return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)
