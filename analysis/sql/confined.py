"""A store for SQL from people who may read its views, and nothing else on the machine.

There are two fences. The parsed query may name only views and harmless functions, and DuckDB itself
is shut off from all files but the store's.
"""

import json
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import duckdb
import pyarrow as pa

from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.sql.views import Snapshot
from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.studies import StudyRecord

T = TypeVar("T")
Connection = duckdb.DuckDBPyConnection
_READING_NODES = {"SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE", "CTE_NODE"}
_TABLE_FUNCTIONS = {"range", "generate_series", "unnest", "json_each", "json_tree"}
_OF_THE_SYSTEM = re.compile(
    r"(duckdb|pragma|pg|sqlite)_.*|current_setting|get(env|variable|_block_size)|format_type"
    r"|json_(de)?serialize.*|write_log"
)
_ONLY_VIEWS = "Through the service, SQL reads the store's views and nothing else"


@dataclass(frozen=True)
class QueryLimits:
    seconds: float = 30.0
    memory_mb: int = 2000
    rows: int = 1_000_000
    threads: int = 1


class ConfinedStore(Store):
    """It holds the limits on rows and threads. Only a process of its own can hold the other two."""

    def __init__(self, location: str, limits: QueryLimits) -> None:
        super().__init__(location)
        self._limits, self._sql = limits, ""

    def execute(
        self,
        sql: str,
        fetch: Callable[[Connection], T],
        parameters: Sequence[Any] | None = None,
        only: StudyRecord | None = None,
    ) -> T:
        def within_limit(cursor: Any) -> T:
            counting: Any = _CountingCursor(cursor, self._limits.rows)
            return fetch(counting)

        self._sql = sql
        return super().execute(sql, within_limit, parameters, only)

    def _on_snapshot(
        self, work: Callable[[Connection, Snapshot], T], only: StudyRecord | None
    ) -> T:
        def confined(connection: Connection, snapshot: Snapshot) -> T:
            self._shut_off(connection, snapshot)
            _refuse_all_but_views(connection, self._sql, self._views(snapshot))
            try:
                return work(connection, snapshot)
            except duckdb.OutOfMemoryException:
                raise past_memory(self._limits) from None

        return super()._on_snapshot(confined, only)

    def _shut_off(self, connection: Connection, snapshot: Snapshot) -> None:
        patterns = [
            u for urls in (*snapshot.points.values(), *snapshot.results.values()) for u in urls
        ]
        unescaped = [re.sub(r"\[([*?[])\]", r"\1", pattern) for pattern in patterns]
        settings = {
            "threads": self._limits.threads,
            "memory_limit": f"{0.8 * self._limits.memory_mb:.0f}MB",
            "temp_directory": "",
            "allowed_directories": list({u.rpartition("/")[0] for u in (*patterns, *unescaped)}),
            "enable_external_access": False,
            "lock_configuration": True,
        }
        for name, value in settings.items():
            connection.execute(f"SET {name} = ?", [value])


def past_memory(limits: QueryLimits) -> StoreError:
    return StoreError(
        f"The query needs more than the service's {limits.memory_mb:,} MB of memory. Ask for fewer "
        "rows or columns, or aggregate them."
    )


def _refuse_all_but_views(connection: Connection, sql: str, views: Collection[str]) -> None:
    connection.extract_statements(sql)  # for DuckDB's own words on a slip of the pen
    parsed = json.loads(connection.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()[0][0])
    if parsed["error"] or len(parsed["statements"]) != 1:
        hint = " A PIVOT must list its values, as in ON year IN (2030, 2040)."
        raise StoreError(f"{_ONLY_VIEWS}: give one SELECT." + hint * ("pivot" in sql.lower()))
    nodes = list(_nodes(parsed))
    own = {each["key"].lower() for node in nodes for each in node.get("cte_map", {}).get("map", ())}
    # Outside its WITH, such a name would mean a file, or one of DuckDB's own views.
    own = {name for name in own if not (re.search(r"[./\\]", name) or _is_of_the_system(name))}
    readable = own | {name.lower() for name in views}
    for node in nodes:
        kind, name = str(node.get("type")), node.get("function_name", "")
        if kind == "BASE_TABLE":
            name = ".".join(node["qualified_name"]["path"])
            if name.lower() not in readable:
                raise StoreError(f"There is no view {name}.\nThe views are: {', '.join(views)}.")
        elif kind == "TABLE_FUNCTION":
            if (name := node["function"].get("function_name", "")).lower() not in _TABLE_FUNCTIONS:
                raise StoreError(f"{_ONLY_VIEWS}, so it cannot call {name}.")
        elif _is_of_the_system(name):
            raise StoreError(f"{_ONLY_VIEWS}, so it cannot call {name}.")
        elif (kind.endswith("_NODE") and kind not in _READING_NODES) or (
            kind == "SHOW_REF" and not node.get("query")
        ):
            raise StoreError(f"{_ONLY_VIEWS}: give one SELECT.")


def _is_of_the_system(name: str) -> bool:
    return bool(_OF_THE_SYSTEM.fullmatch(name.lower()))


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    waiting = [tree]
    while waiting:
        if isinstance(each := waiting.pop(), dict):
            yield each
            waiting += each.values()
        elif isinstance(each, list):
            waiting += each


class _CountingCursor:
    """A result with too many rows is refused, since one that is cut short would look whole."""

    def __init__(self, cursor: Connection, most: int) -> None:
        self._cursor, self._most, self._rows = cursor, most, 0
        self.description = cursor.description

    def fetchmany(self, size: int) -> list[Any]:
        return self._counted(self._cursor.fetchmany(size))

    def to_arrow_reader(self, size: int) -> pa.RecordBatchReader:
        reader: Any = self._cursor.to_arrow_reader(size)
        return pa.RecordBatchReader.from_batches(reader.schema, map(self._counted, reader))

    def _counted(self, rows: Any) -> Any:
        self._rows += len(rows)
        if self._rows > self._most:
            raise StoreError(
                f"The result has more than the service's {self._most:,} rows. Ask for fewer, with "
                "WHERE, GROUP BY or LIMIT."
            )
        return rows
