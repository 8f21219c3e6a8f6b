"""The mirror's runs, written straight into the store's own MLflow database.

Importing MLflow costs more than a small study's solves. This is used only on the one schema that
`embedded_database` knows, and a test holds it to what MLflow's client writes.
"""

import sqlite3
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import time_ns
from weakref import finalize

from wattsweep.study.tracking.runs import Run

_PATIENCE_SECONDS = 30


class EmbeddedRuns:
    def __init__(self, database: Path) -> None:
        self._connection = sqlite3.connect(database, _PATIENCE_SECONDS, check_same_thread=False)
        finalize(self, self._connection.close)
        # Still safe against a kill. After a power cut, `wattsweep sync` can make the mirror anew.
        self._connection.execute("PRAGMA synchronous = OFF")

    def experiment(self, name: str, artifacts: str | None) -> str | None:
        with self._transaction() as sql:
            sql.execute(
                "INSERT OR IGNORE INTO experiments (name, artifact_location, lifecycle_stage, "
                "creation_time, last_update_time) VALUES (?, ?, 'active', ?, ?)",
                (name, artifacts, _now(), _now()),
            )
        return next(iter(self._active_experiments("name = ?", name)), None)

    def experiments_named_like(self, pattern: str) -> list[str]:
        return self._active_experiments("name LIKE ?", pattern)

    def tagged(self, experiment: str, key: str, value: str) -> list[Run]:
        rows = self._connection.execute(
            "SELECT run_uuid, status, own.key, own.value FROM tags AS sought "
            "JOIN runs USING (run_uuid) JOIN tags AS own USING (run_uuid) "
            "WHERE sought.key = ? AND sought.value = ? AND experiment_id = ? "
            "AND lifecycle_stage = 'active' AND own.key LIKE 'wattsweep.%' ORDER BY start_time",
            (key, value, int(experiment)),
        )
        found: dict[tuple[str, str], dict[str, str]] = {}
        for run, status, tag, text in rows:
            found.setdefault((run, status), {})[tag] = text
        return [Run(run, status != "RUNNING", tags) for (run, status), tags in found.items()]

    def create(
        self, experiment: str, name: str, tags: Mapping[str, str], start: int | None = None
    ) -> str:
        run = uuid.uuid4().hex
        with self._transaction() as sql:
            sql.execute(
                "INSERT INTO runs (run_uuid, name, source_type, source_name, entry_point_name, "
                "user_id, status, start_time, source_version, lifecycle_stage, artifact_uri, "
                "experiment_id) SELECT ?, ?, 'UNKNOWN', '', '', 'unknown', 'RUNNING', ?, '', "
                "'active', artifact_location || ?, experiment_id FROM experiments "
                "WHERE experiment_id = ?",
                (run, name, start or _now(), f"/{run}/artifacts", int(experiment)),
            )
            self._set("tags", run, {**tags, "mlflow.runName": name})
        return run

    def reopen(self, run: str) -> Collection[str]:
        with self._transaction() as sql:
            sql.execute("UPDATE runs SET status = 'RUNNING' WHERE run_uuid = ?", (run,))
            return {
                key for (key,) in sql.execute("SELECT key FROM params WHERE run_uuid = ?", (run,))
            }

    def log(
        self,
        run: str,
        params: Mapping[str, str],
        metrics: Mapping[str, float],
        tags: Mapping[str, str],
    ) -> None:
        now = _now()
        with self._transaction() as sql:
            self._set("params", run, params)
            self._set("tags", run, tags)
            for table in ("metrics", "latest_metrics"):
                sql.executemany(
                    f"INSERT OR REPLACE INTO {table} (key, value, timestamp, step, is_nan, "
                    "run_uuid) VALUES (?, ?, ?, 0, 0, ?)",
                    [(key, value, now, run) for key, value in metrics.items()],
                )

    def end(self, run: str, status: str, time: int | None = None) -> None:
        with self._transaction() as sql:
            sql.execute(
                "UPDATE runs SET status = ?, end_time = ? WHERE run_uuid = ?",
                (status, time or _now(), run),
            )

    def delete(self, runs: Sequence[str]) -> None:
        with self._transaction() as sql:
            sql.executemany(
                "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = ? WHERE run_uuid = ?",
                [(_now(), run) for run in runs],
            )

    def _active_experiments(self, condition: str, value: str) -> list[str]:
        active = "SELECT experiment_id FROM experiments WHERE lifecycle_stage = 'active'"
        sql = f"{active} AND {condition}"
        return [str(id_) for (id_,) in self._connection.execute(sql, (value,))]

    def _set(self, table: str, run: str, values: Mapping[str, str]) -> None:
        self._connection.executemany(
            f"INSERT OR REPLACE INTO {table} (key, value, run_uuid) VALUES (?, ?, ?)",
            [(key, value, run) for key, value in values.items()],
        )

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._connection:
            yield self._connection


def _now() -> int:
    return time_ns() // 10**6
