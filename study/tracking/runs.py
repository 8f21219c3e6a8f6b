"""What the mirror asks of MLflow's client."""

import logging
import os
from collections.abc import Collection, Mapping, Sequence
from importlib import import_module
from time import time_ns
from typing import Any, NamedTuple

from wattsweep.study.config.environment import QUIET, environment_with

_PER_REQUEST = 100
_NO_LINKS = {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}
"""MLflow would print two lines for each run, with emoji that many consoles cannot encode."""


class Run(NamedTuple):
    id: str
    has_ended: bool
    tags: Mapping[str, str]


def set_mlflow_up() -> None:
    """Imports it, with no telemetry and no chatter."""
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = QUIET["MLFLOW_DISABLE_TELEMETRY"]
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "30")
    import_module("mlflow")

    for library in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(library).setLevel(logging.ERROR)


class Runs:
    """Times are in milliseconds since 1970, and by default now."""

    def __init__(self, uri: str) -> None:
        set_mlflow_up()
        from mlflow.tracking import MlflowClient

        self.client: Any = MlflowClient(uri)

    def experiment(self, name: str, artifacts: str | None) -> str | None:
        """Its id. It is made if it is new, and None if it was deleted."""
        found = self.client.get_experiment_by_name(name)
        if found is None:
            return self.client.create_experiment(name, artifacts)
        return found.experiment_id if found.lifecycle_stage == "active" else None

    def experiments_named_like(self, pattern: str) -> list[str]:
        found = self.client.search_experiments(filter_string=f"name LIKE '{pattern}'")
        return [each.experiment_id for each in found]

    def tagged(self, experiment: str, key: str, value: str) -> list[Run]:
        """The oldest first, without the deleted."""
        found, token = [], None
        while True:
            page = self.client.search_runs(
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
        return self.client.create_run(experiment, start, dict(tags), name).info.run_id

    def reopen(self, run: str) -> Collection[str]:
        """Returns the keys of its parameters."""
        self.client.update_run(run, "RUNNING")
        return self.client.get_run(run).data.params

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
            self.client.log_batch(run, metrics=part[0], params=part[1], tags=part[2])

    def end(self, run: str, status: str, time: int | None = None) -> None:
        with environment_with(_NO_LINKS):
            self.client.set_terminated(run, status, time)

    def delete(self, runs: Sequence[str]) -> None:
        for run in runs:
            self.client.delete_run(run)
