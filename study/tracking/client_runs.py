"""The mirror's runs, through MLflow's client."""

import logging
import os
from collections.abc import Collection, Mapping, Sequence
from time import time_ns
from typing import Any

from wattsweep.study.config.environment import QUIET, environment_with
from wattsweep.study.tracking.runs import Run

_PER_REQUEST = 100
_NO_LINKS = {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}
"""MLflow would print two lines for each run, with emoji that many consoles cannot encode."""


def mlflow_client(uri: str) -> Any:
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = QUIET["MLFLOW_DISABLE_TELEMETRY"]
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "30")
    from mlflow.tracking import MlflowClient

    for library in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(library).setLevel(logging.ERROR)
    return MlflowClient(uri)


class ClientRuns:
    def __init__(self, client: Any) -> None:
        self._client = client

    def experiment(self, name: str, artifacts: str | None) -> str | None:
        found = self._client.get_experiment_by_name(name)
        if found is None:
            return self._client.create_experiment(name, artifacts)
        return found.experiment_id if found.lifecycle_stage == "active" else None

    def experiments_named_like(self, pattern: str) -> list[str]:
        found = self._client.search_experiments(filter_string=f"name LIKE '{pattern}'")
        return [each.experiment_id for each in found]

    def tagged(self, experiment: str, key: str, value: str) -> list[Run]:
        found, token = [], None
        while True:
            page = self._client.search_runs(
                [experiment],
                f"tags.`{key}` = '{value}'",
                order_by=["start_time ASC"],
                max_results=1000,
                page_token=token,
            )
            for run in page:
                found.append(Run(run.info.run_id, run.info.status != "RUNNING", run.data.tags))
            if not (token := page.token):
                return found

    def create(
        self, experiment: str, name: str, tags: Mapping[str, str], start: int | None = None
    ) -> str:
        return self._client.create_run(experiment, start, dict(tags), name).info.run_id

    def reopen(self, run: str) -> Collection[str]:
        self._client.update_run(run, "RUNNING")
        return self._client.get_run(run).data.params

    def log(
        self,
        run: str,
        params: Mapping[str, str],
        metrics: Mapping[str, float],
        tags: Mapping[str, str],
    ) -> None:
        from mlflow.entities import Metric, Param, RunTag

        now = time_ns() // 10**6
        entries: list[list[Any]] = [
            [Metric(key, value, now, 0) for key, value in metrics.items()],
            [Param(key, value) for key, value in params.items()],
            [RunTag(key, value) for key, value in tags.items()],
        ]
        for start in range(0, max(map(len, entries)), _PER_REQUEST):
            part = [each[start : start + _PER_REQUEST] for each in entries]
            self._client.log_batch(run, metrics=part[0], params=part[1], tags=part[2])

    def end(self, run: str, status: str, time: int | None = None) -> None:
        with environment_with(_NO_LINKS):
            self._client.set_terminated(run, status, time)

    def delete(self, runs: Sequence[str]) -> None:
        for run in runs:
            self._client.delete_run(run)
