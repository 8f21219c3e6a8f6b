"""Runs a study, for the command line and for Python alike."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wattsweep.analysis.sql.quoting import identifier
from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.format import ANSWERS
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.study.config.study_config import as_sweep, load_config
from wattsweep.study.driver import Driver
from wattsweep.study.execution.progress import Progress
from wattsweep.study.user_models.loading import model_label

if TYPE_CHECKING:
    import pandas as pd

_WARNINGS_KEPT = 20


@dataclass(frozen=True)
class Run:
    """How a run of a study ended."""

    study: str
    store: Store
    scenarios: int
    solved: int
    """By this run. The rest were stored already."""
    counts: dict[str, int]
    """Scenarios by status."""
    warnings: list[str]
    seconds: float
    record: StudyRecord = field(repr=False)
    id: str = ""
    """Its `run_id` in the view `runs`."""

    @property
    def ok(self) -> bool:
        """Whether every scenario has an answer. Infeasible is one."""
        return all(status in ANSWERS for status in self.counts)

    def frame(self) -> pd.DataFrame:
        """One row per scenario of this run, with its parameters and metrics."""
        sql = f"FROM {identifier(self.record.model)}"
        return self.store.execute(sql, lambda cursor: cursor.df(), only=self.record)


def run(
    *arguments: str | os.PathLike[str],
    model: Any = None,
    params: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = True,
    again: bool = False,
    replace: bool = False,
    run_id: str | None = None,
    **settings: Any,
) -> Run:
    """Solve what the store lacks of a study.

    `arguments` are those of `wattsweep run`: a study, and overrides. `model` is a name, a
    `file.py` or a `Model` subclass; `params` fixes parameters and `sweep` varies them. `settings`
    are a study file's other keys, such as `name="a"`, `tracking="none"`, `cluster={"workers": 2}`.
    `again` solves afresh what is stored. `replace` lets the run replace a study that is running,
    or is another person's. `run_id` fixes the id of its row in the view `runs`.
    Raises `InputError` before anything is solved. A scenario that fails raises nothing: see `ok`.
    """
    is_named = isinstance(model, str | os.PathLike | None)
    values: dict[str, Any] = {}
    if model is not None:
        values["model"] = os.fspath(model) if is_named else model_label(model)
    for key, value in settings.items():
        if key in ("solver", "cluster", "tracking") and isinstance(value, Mapping):
            values |= {f"{key}.{name}": each for name, each in value.items()}
        else:
            values[key] = value
    values |= {f"model.{key}": value for key, value in (params or {}).items()}
    values |= {key: as_sweep(each) for key, each in (sweep or {}).items()}
    config = load_config(arguments, values, bare_parameters=set(sweep or ()))
    given = None if is_named else model
    return finish(Driver(config, store, Progress(progress), given, again, replace, run_id))


def finish(driver: Driver) -> Run:
    start = time.monotonic()
    driver.run()
    own = list(dict.fromkeys(driver.warnings + driver.files.notes_on_strays()))
    warnings = list(dict.fromkeys(own + driver.warnings_of_results()))
    if (more := len(warnings) - len(own) - _WARNINGS_KEPT) > 0:
        warnings[-more:] = [f"And {more:,} more, in the warnings column of the scenarios view."]
    return Run(
        driver.record.name,
        driver.store,
        len(driver.statuses),
        driver.solved,
        driver.counts,
        warnings,
        time.monotonic() - start,
        driver.record,
        driver.run_id,
    )
