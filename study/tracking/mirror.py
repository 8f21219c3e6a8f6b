"""Copies studies from the store to MLflow. It can be stopped at any moment and started again."""

import json
import math
import re
from collections.abc import Callable, Iterator
from datetime import UTC
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock

from wattsweep.analysis.sql.quoting import identifier
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.analysis.store.format import ANSWERS, short_hash
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.study.designs.points import point_label
from wattsweep.study.tracking.embedded_database import open_database
from wattsweep.study.tracking.location import MirrorLocation
from wattsweep.study.tracking.runs import Runs

_STUDY, _SCENARIO, _RESULT = "wattsweep.study_key", "wattsweep.scenario_id", "wattsweep.result"
_REVISION = "wattsweep.revision"
_PARENT = "mlflow.parentRunId"
_CHECKS = ("seconds", "primal_residual", "dual_residual", "gap", "peak_memory_mb")
_VALUE_CHARACTERS, _KEY_CHARACTERS = 5000, 250
_ROWS_AT_ONCE = 2000


class Mirror:
    """A parent run per study and a child per scenario, in an experiment named after the model."""

    def __init__(self, store: Store, setting: str = "local") -> None:
        self._store = store
        self.place = MirrorLocation(store.files, setting)
        self.place.make_folder()
        self._lock = FileLock(self.place.lock)
        with self._lock:
            self.runs = (
                open_database(self.place.database) if self.place.is_embedded else Runs(setting)
            )
        self.client = self.runs.client

    def sync(self, study: str, on_run: Callable[[], None] = lambda: None) -> int:
        """Bring a study up to date, and return how many runs that wrote."""
        with self._lock:
            record = self._store.study(study)
            experiment, parent = self._parent(record)
            mirrored = self._children(experiment, parent)
            rows = self._store.rows(
                "SELECT scenario_id, any_value(epoch_us(finished))::TEXT AS result FROM points "
                "LEFT JOIN results USING (scenario_id) WHERE study = ? GROUP BY 1",
                [study],
            )
            behind = [
                row["scenario_id"]
                for row in rows
                if row["result"] not in (None, mirrored.get(row["scenario_id"], ("", ""))[1])
            ]
            for values, about in self._scenarios(record, behind):
                known = mirrored.get(about["scenario_id"])
                self._write_child(experiment, parent, known and known[0], record, values, about)
                on_run()
            counts = next(row for row in self._store.counts() if row["study"] == study)
            self._log(parent, metrics={k: v for k, v in counts.items() if k != "study"})
            if not counts["left"]:
                failed = counts["failed"] or counts["limit"]
                self.runs.end(parent, "FAILED" if failed else "FINISHED")
            if all(row["result"] for row in rows):
                self.place.mark(study, record.revision)
            return len(behind)

    def log_artifact(self, study: str, path: Path) -> None:
        """Attach a file, such as a report, to a study's run."""
        with self._lock:
            self.client.log_artifact(self._parent(self._store.study(study))[1], str(path))

    def experiment_of(self, record: StudyRecord) -> str:
        """The id of the experiment that holds a study's runs."""
        with self._lock:
            return self._parent(record)[0]

    def delete(self, study: str) -> None:
        """Move a study's runs to MLflow's own bin."""
        with self._lock:
            for experiment in self.runs.experiments_named_like("%wattsweep%"):
                for parent in self.runs.tagged(experiment, _STUDY, self._study_key(study)):
                    children = self.runs.tagged(experiment, _PARENT, parent.id)
                    self.runs.delete([run.id for run in (*children, parent)])
            self.place.forget(study)

    def _study_key(self, study: str) -> str:
        """A shared server may see one study name from many stores."""
        store = "" if self.place.is_embedded else self._store.location
        return short_hash(f"{store}\n{study}")

    def _parent(self, record: StudyRecord) -> tuple[str, str]:
        experiment, key = self._experiment(record.model), self._study_key(record.name)
        found = self.runs.tagged(experiment, _STUDY, key)
        name = _shortened(record.name, _KEY_CHARACTERS)
        run = found[0].id if found else self.runs.create(experiment, name, {_STUDY: key})
        if not found or found[0].tags.get(_REVISION) != record.revision:
            tags = {
                "mlflow.note.content": record.description,
                "wattsweep.store": self._store.location,
                _REVISION: record.revision,
                "wattsweep.config": json.dumps(record.config, ensure_ascii=False),
                "wattsweep.versions": json.dumps(record.versions),
            }
            self._log(run, tags=tags)
        return experiment, run

    def _experiment(self, model: str) -> str:
        """One that the user has deleted stays deleted. Its name is taken, so a number is added."""
        name = experiment_name(self.place.setting, model)
        artifacts = (self.place.folder / "artifacts").as_uri() if self.place.is_embedded else None
        names = (name if number == 1 else f"{name} ({number})" for number in count(1))
        return next(filter(None, (self.runs.experiment(each, artifacts) for each in names)))

    def _children(self, experiment: str, parent: str) -> dict[str, tuple[str, str]]:
        """By scenario: its run, and the result that it holds if it was written to the end."""
        return {
            run.tags.get(_SCENARIO, ""): (
                run.id,
                run.tags.get(_RESULT, "") if run.has_ended else "",
            )
            for run in self.runs.tagged(experiment, _PARENT, parent)
        }

    def _scenarios(self, record: StudyRecord, ids: list[str]) -> Iterator[tuple[Row, Row]]:
        wanted = "study = ? AND scenario_id IN (SELECT unnest(?))"
        for start in range(0, len(ids), _ROWS_AT_ONCE):
            arguments = [record.name, ids[start : start + _ROWS_AT_ONCE]]
            about = self._store.rows(
                "SELECT *, epoch_us(finished)::TEXT AS result FROM scenarios JOIN "
                "(SELECT study, scenario_id, any_value(point) AS point FROM points GROUP BY ALL) "
                f"USING (study, scenario_id) WHERE {wanted}",
                arguments,
            )
            values = self._store.rows(f"FROM {identifier(record.model)} WHERE {wanted}", arguments)
            by_id = {row["scenario_id"]: row for row in values}
            # A row that changed between the two queries waits for the next round.
            for row in about:
                if by_id.get(row["scenario_id"], {}).get("status") == row["status"]:
                    yield by_id[row["scenario_id"]], row

    def _write_child(
        self,
        experiment: str,
        parent: str,
        run: str | None,
        record: StudyRecord,
        values: Row,
        about: Row,
    ) -> None:
        end = int(about["finished"].replace(tzinfo=UTC).timestamp() * 1000)
        params, metrics = {}, {name: about[name] for name in _CHECKS}
        tags = {name: about[name] for name in ("status", "message", "solver", "worker", "checked")}
        for name, value in list(values.items())[3:]:
            if _is_parameter(name, record):
                params[name] = value
            else:
                (metrics if isinstance(value, int | float) else tags)[name] = value
        if run is None:
            name = point_label(json.loads(about["point"]))[:_KEY_CHARACTERS] or record.model
            family = {_PARENT: parent, _SCENARIO: about["scenario_id"]}
            start = end - int(1000 * (about["seconds"] or 0))
            run = self.runs.create(experiment, name, family, start)
        else:
            logged = self.runs.reopen(run)  # MLflow lets no parameter change
            params = {name: value for name, value in params.items() if _key(name) not in logged}
        self._log(
            run,
            params,
            metrics,
            tags | {"message": about["message"] or "", _RESULT: about["result"]},
        )
        self.runs.end(run, "FINISHED" if about["status"] in ANSWERS else "FAILED", end)

    def _log(
        self,
        run: str,
        params: Row | None = None,
        metrics: Row | None = None,
        tags: Row | None = None,
    ) -> None:
        self.runs.log(
            run,
            {_key(k): _shortened(v, _VALUE_CHARACTERS) for k, v in _given(params)},
            {_key(k): float(v) for k, v in _given(metrics) if math.isfinite(v)},
            {_key(k): _shortened(v, _VALUE_CHARACTERS) for k, v in _given(tags)},
        )


def experiment_name(uri: str, model: str) -> str:
    """Databricks takes only a path in its workspace, whose folder must exist."""
    return f"/Shared/wattsweep-{model}" if uri.startswith("databricks") else f"wattsweep/{model}"


def _is_parameter(column: str, record: StudyRecord) -> bool:
    while column and column not in record.parameters:
        column = column.rpartition(".")[0]
    return bool(column)


def _given(values: Row | None) -> list[tuple[str, Any]]:
    return [(name, value) for name, value in (values or {}).items() if value is not None]


@cache
def _key(name: str) -> str:
    """MLflow allows few characters in a key. A hash keeps changed ones apart."""
    allowed = re.sub(r"[^\w .-]|\.(?=\.)", "_", name)[: _KEY_CHARACTERS - 20]
    return name if allowed == name else f"{allowed}-{short_hash(name)[:6]}"


def _shortened(value: Any, limit: int) -> str:
    text = str(value)
    return text if len(text) <= limit else f"{text[: limit - 3]}..."
