"""Copies studies from the store to MLflow. It can be stopped at any moment and started again."""

import json
import logging
import math
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from typing import Any

from filelock import FileLock

from wattsweep.analysis.sql.quoting import identifier
from wattsweep.analysis.sql.reader import Row, Store
from wattsweep.analysis.store.format import ANSWERS, short_hash
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.study.config.environment import QUIET
from wattsweep.study.designs.points import point_label
from wattsweep.study.tracking.location import MirrorLocation, sqlite_uri

_STUDY, _SCENARIO, _RESULT = "wattsweep.study_key", "wattsweep.scenario_id", "wattsweep.result"
_PREFIX = "wattsweep/"
_PARENT = "mlflow.parentRunId"
_CHECKS = ("seconds", "primal_residual", "dual_residual", "gap", "peak_memory_mb")
_VALUE_CHARACTERS, _KEY_CHARACTERS = 5000, 250
_PER_REQUEST, _ROWS_AT_ONCE = 100, 500


class Mirror:
    """A parent run per study and a child per scenario, in an experiment named after the model."""

    def __init__(self, store: Store, setting: str = "local") -> None:
        os.environ["MLFLOW_DISABLE_TELEMETRY"] = QUIET["MLFLOW_DISABLE_TELEMETRY"]
        os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
        os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "30")
        from mlflow.tracking import MlflowClient

        for library in ("mlflow", "alembic", "urllib3"):
            logging.getLogger(library).setLevel(logging.ERROR)
        self._store = store
        self.place = MirrorLocation(store.files, setting)
        self.place.folder.mkdir(parents=True, exist_ok=True)
        self._lock = FileLock(self.place.lock)
        with self._lock:
            if self.place.is_embedded and not self.place.database.exists():
                self._create_database()
            self.client = MlflowClient(self.place.uri)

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
            counts = next(row for row in self._store.status() if row["study"] == study)
            self._log(parent, metrics={k: v for k, v in counts.items() if k != "study"})
            if not counts["left"]:
                failed = counts["failed"] or counts["limit"]
                self.client.set_terminated(parent, "FAILED" if failed else "FINISHED")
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
            ours = [
                each.experiment_id
                for each in self.client.search_experiments(filter_string=f"name LIKE '%{_PREFIX}%'")
            ]
            found = f"tags.`{_STUDY}` = '{self._study_key(study)}'"
            for parent in self.client.search_runs(ours, found) if ours else ():
                experiment, run = parent.info.experiment_id, parent.info.run_id
                for child, _ in self._children(experiment, run).values():
                    self.client.delete_run(child)
                self.client.delete_run(run)
            self.place.forget(study)

    def _study_key(self, study: str) -> str:
        """A shared server may see one study name from many stores."""
        store = "" if self.place.is_embedded else self._store.location
        return short_hash(f"{store}\n{study}")

    def _create_database(self) -> None:
        """Under another name first: a migration that is killed halfway leaves a useless file."""
        from mlflow.tracking import MlflowClient

        for left_over in self.place.folder.glob("new-*"):
            left_over.unlink()
        new = self.place.folder / f"new-{time.time_ns()}.db"
        MlflowClient(sqlite_uri(new)).search_experiments(max_results=1)
        # A copy, because MLflow keeps the file open.
        copy = new.with_suffix(".copy")
        copy.write_bytes(new.read_bytes())
        copy.replace(self.place.database)
        with suppress(OSError):
            new.unlink()

    def _parent(self, record: StudyRecord) -> tuple[str, str]:
        experiment = self._experiment(_PREFIX + record.model)
        key = self._study_key(record.name)
        found = self.client.search_runs(
            [experiment], f"tags.`{_STUDY}` = '{key}'", order_by=["start_time ASC"], max_results=1
        )
        run = (
            found[0]
            if found
            else self.client.create_run(
                experiment, tags={_STUDY: key}, run_name=_shortened(record.name, _KEY_CHARACTERS)
            )
        )
        tags = {
            "mlflow.note.content": record.description,
            "wattsweep.store": self._store.location,
            "wattsweep.revision": record.revision,
            "wattsweep.config": json.dumps(record.config, ensure_ascii=False),
            "wattsweep.versions": json.dumps(record.versions),
        }
        if run.data.tags.get("wattsweep.revision") != record.revision:
            self._log(run.info.run_id, tags=tags)
        return experiment, run.info.run_id

    def _experiment(self, name: str) -> str:
        found = self.client.get_experiment_by_name(name)
        if found is None:
            artifacts = (self.place.folder / "artifacts").as_uri()
            return self.client.create_experiment(
                name, artifacts if self.place.is_embedded else None
            )
        if found.lifecycle_stage != "active":
            self.client.restore_experiment(found.experiment_id)
        return found.experiment_id

    def _children(self, experiment: str, parent: str) -> dict[str, tuple[str, str]]:
        """By scenario: its run, and the result that it holds if it was written to the end."""
        found, token = {}, None
        while True:
            page = self.client.search_runs(
                [experiment], f"tags.`{_PARENT}` = '{parent}'", max_results=1000, page_token=token
            )
            for run in page:
                result = "" if run.info.status == "RUNNING" else run.data.tags.get(_RESULT, "")
                found[run.data.tags.get(_SCENARIO, "")] = (run.info.run_id, result)
            if not (token := page.token):
                return found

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
        tags = {name: about[name] for name in ("status", "message", "solver", "worker")}
        for name, value in list(values.items())[3:]:
            if any(name == key or name.startswith(f"{key}.") for key in record.parameters):
                params[name] = value
            else:
                (metrics if isinstance(value, int | float) else tags)[name] = value
        if run is None:
            run = self.client.create_run(
                experiment,
                start_time=end - int(1000 * (about["seconds"] or 0)),
                tags={_PARENT: parent, _SCENARIO: about["scenario_id"]},
                run_name=point_label(json.loads(about["point"]))[:_KEY_CHARACTERS] or record.model,
            ).info.run_id
        else:
            logged = self.client.get_run(run).data.params  # MLflow lets no parameter change
            params = {name: value for name, value in params.items() if _key(name) not in logged}
            self.client.update_run(run, "RUNNING")
        self._log(
            run,
            params,
            metrics,
            tags | {"message": about["message"] or "", _RESULT: about["result"]},
        )
        self.client.set_terminated(run, "FINISHED" if about["status"] in ANSWERS else "FAILED", end)

    def _log(
        self,
        run: str,
        params: Row | None = None,
        metrics: Row | None = None,
        tags: Row | None = None,
    ) -> None:
        from mlflow.entities import Metric, Param, RunTag

        now = int(time.time() * 1000)
        entries: list[list[Any]] = [
            [Metric(_key(k), float(v), now, 0) for k, v in _given(metrics) if math.isfinite(v)],
            [Param(_key(k), _shortened(v, _VALUE_CHARACTERS)) for k, v in _given(params)],
            [RunTag(_key(k), _shortened(v, _VALUE_CHARACTERS)) for k, v in _given(tags)],
        ]
        for start in range(0, max(map(len, entries)), _PER_REQUEST):
            part = [each[start : start + _PER_REQUEST] for each in entries]
            self.client.log_batch(run, metrics=part[0], params=part[1], tags=part[2])


def _given(values: Row | None) -> list[tuple[str, Any]]:
    return [(name, value) for name, value in (values or {}).items() if value is not None]


def _key(name: str) -> str:
    """MLflow allows few characters in a key. A hash keeps changed ones apart."""
    allowed = re.sub(r"[^\w .-]|\.(?=\.)", "_", name)[: _KEY_CHARACTERS - 20]
    return name if allowed == name else f"{allowed}-{short_hash(name)[:6]}"


def _shortened(value: Any, limit: int) -> str:
    text = str(value)
    return text if len(text) <= limit else f"{text[: limit - 3]}..."
