"""The store's studies with their state, worked out once for all who ask while nothing changes."""

import threading
from typing import Any

from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.analysis.store.format import RESULTS, STUDIES
from wattsweep.analysis.store.runs import FINISHED, STOPPED, RunRecord
from wattsweep.analysis.store.studies import StudyRecord


def contents_of(store: Store) -> int:
    """A number that changes whenever a study or a result does. It costs a listing, and no query."""
    return hash(frozenset((store.files.sizes(STUDIES) | store.files.sizes(RESULTS)).items()))


class StudyList:
    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._seen: Any = None
        self._rows: list[Row] = []

    def current(self) -> list[Row]:
        """The latest first."""
        runs = self._store.runs()
        seen = contents_of(self._store), runs
        with self._lock:
            if seen != self._seen:
                self._rows, self._seen = self._read(runs), seen
            return self._rows

    def _read(self, runs: list[RunRecord]) -> list[Row]:
        records = {record.name: record for record in self._store.studies()}
        latest = {run.study: run for run in sorted(runs, key=lambda run: run.is_live)}
        counted = {row["study"]: row for row in self._store.status() if row["study"] in records}
        # A run that is still checking its study has written nothing else.
        starting = [name for name, run in latest.items() if run.is_live and name not in counted]
        rows = [
            _row(name, counted.get(name, {}), records.get(name), latest.get(name))
            for name in [*counted, *starting]
        ]
        return sorted(
            rows,
            key=lambda row: records[row["name"]].revision if row["created"] else "~",
            reverse=True,
        )


def _row(name: str, status: Row, record: StudyRecord | None, run: RunRecord | None) -> Row:
    """Releases before 0.3 kept no record of a run, so there the counts tell the state."""
    state = status.get("state") or (STOPPED if status.get("left") else FINISHED)
    is_live = run is not None and run.is_live
    return (
        {"name": name, "owner": run and run.owner}
        | status
        | {
            "state": run.state if run and is_live else state,
            "model": record and record.model,
            "description": record.description if record else "",
            "created": record and record.created,
            "run_id": run and run.run_id,
            "message": run and run.message,
        }
    )
