"""One run of a study: from its points to rows in the store."""

from __future__ import annotations

import logging
import os
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from wattsweep.analysis.report.wording import counted
from wattsweep.analysis.sql.quoting import identifier
from wattsweep.analysis.sql.reader import Row, Store, default_location, is_store
from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import ANSWERS, FORMAT, MARKER
from wattsweep.analysis.store.results import Answers, set_aside
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.models.errors import Problems
from wattsweep.study.config.settings import ClusterSettings, TrackingSettings
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.designs.expand import expand
from wattsweep.study.designs.points import Point
from wattsweep.study.execution.interruption import deferred_interrupt
from wattsweep.study.execution.progress import Progress
from wattsweep.study.persistence.study_record import record_points, record_study
from wattsweep.study.persistence.writer import Writer
from wattsweep.study.planning.memory_check import check_local_memory, check_memory
from wattsweep.study.planning.plan import Plan, Planner
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.tracking.background import BackgroundMirror
from wattsweep.study.tracking.location import check_tracking
from wattsweep.study.user_models.loading import find_model

if TYPE_CHECKING:
    from wattsweep.study.execution.cluster import Cluster
    from wattsweep.study.execution.scheduler import Finished
    from wattsweep.study.execution.shipping import Shipper

logger = logging.getLogger(__name__)


class Driver:
    """Making one writes nothing and starts nothing. Ray starts when there is something to solve."""

    record: StudyRecord
    store: Store

    def __init__(
        self,
        config: StudyConfig,
        store: str | os.PathLike[str] | None = None,
        progress: Progress | None = None,
        model: Any = None,
    ) -> None:
        """`model` is a class that stands in for the one that the config names."""
        self.config = config
        self.progress = progress or Progress(shown=False)
        self.design = expand(config, model)
        self.loaded = find_model(model or config.model, config.base("model.name"))
        self.resolver = PointResolver(config, self.loaded)
        self.files = Files(store or default_location())
        self._store_exists = is_store(self.files)
        self._answers = Answers(self.files)
        self.planner = Planner(self.loaded, self.resolver, self._answers.of)
        self.statuses: dict[str, str] = {}
        """Of the study's scenarios that have ended, by id."""
        self.solved = 0
        self.warnings: list[str] = []
        self._points_so_far = 0
        self._connection: tuple[Cluster, Shipper] | None = None
        self._resources = ExitStack()

    def check(self, stored_too: bool = False) -> Plan:
        """Validate the whole study. `stored_too` reads the inputs even if nothing needs them."""
        problems = Problems()
        with problems.gathered():
            self._cluster_settings = self.resolver.settings(ClusterSettings, "cluster")
        with problems.gathered():
            self._tracking = self.resolver.settings(TrackingSettings, "tracking")
            check_tracking(self._tracking.uri)
        with problems.gathered():
            plan = self.planner.plan(self.design.points, stored_too)
        problems.raise_any()
        logger.info(
            "Checked %d points: %d scenarios are stored, and %d scenarios and steps are to solve.",
            *map(len, (plan.ids, plan.stored, plan.jobs)),
        )
        if self._cluster_settings.address == "local":
            check_local_memory(plan)
        return plan

    def run(self) -> None:
        plan = self.check()
        scenarios = len(set(plan.ids))
        self.progress.say(
            f"{self.config.name or self.loaded.model.name}: {counted(scenarios, 'scenario')}, "
            f"{len(plan.stored):,} stored already."
        )
        if scenarios < len(plan.ids) and self.design.kind == "grid":
            self.warnings.append(
                f"The {len(plan.ids):,} points are only {counted(scenarios, 'scenario')}: the rest "
                "repeat one, or differ in nothing that changes the answer."
            )
        self._writer = Writer(self.files, self._cluster_settings.store_patience, self.progress.say)
        with BackgroundMirror(self.files, self._tracking) as mirror:
            with self._resources:
                if plan.jobs and self._cluster_settings.address != "local":
                    self._connect(plan)  # a cluster that is refused leaves the store as it was
                self._open_store(plan)
                mirror.start(self.record, scenarios, bool(plan.jobs or self.design.search))
                self._solve(plan)
                if self.design.search:
                    self.design.search(self)
                self._writer.tidy()
                mirror.end_of_study()
            self.warnings += self.planner.notes.warnings + mirror.finish(self.progress.say)

    def solve(self, points: Sequence[Point]) -> list[Row]:
        """For a search: add points to the running study, and give each one's row of its view."""
        plan = self.planner.plan(points)
        record_points(self.files, self.record, plan, self._points_so_far)
        self._solve(plan)
        return self.results(plan.ids)

    def results(self, ids: Sequence[str] | None = None) -> list[Row]:
        """Rows of the model's view: for these ids, or else for every point so far, in order."""
        if ids is None:
            found = self.store.rows("SELECT scenario_id FROM points", only=self.record)
            ids = [row["scenario_id"] for row in found]
        sql = f"FROM {identifier(self.record.model)} WHERE scenario_id IN (SELECT unnest(?))"
        rows = {row["scenario_id"]: row for row in self.store.rows(sql, [ids], self.record)}
        return [rows[id_] for id_ in ids]

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(self.statuses.values()))

    def _open_store(self, plan: Plan) -> None:
        if not self._store_exists:
            self.files.write_json(MARKER, {"format": FORMAT})
        self.store = Store(self.files.location)
        for name in self._answers.damaged:
            set_aside(self.files, name)
            self.warnings.append(
                f"{self.files.location}/{name} was damaged. It is now in the store's damaged/ "
                "folder, and what this study needs of it was solved again."
            )
        self._writer.declare(self.loaded.model)
        inputs = self.planner.identifier.digests.by_path()
        model = self.loaded.model
        self.record = record_study(self.files, self.config, model, self.design, plan, inputs)

    def _connect(self, plan: Plan) -> tuple[Cluster, Shipper]:
        from wattsweep.study.execution.cluster import connect
        from wattsweep.study.execution.shipping import Shipper

        if self._connection is None:
            most = None if self.design.search else len(plan.jobs)
            connection = connect(self._cluster_settings, most, self.progress.say)
            cluster = self._resources.enter_context(connection)
            shipper = Shipper(self.loaded, self.planner.inputs, check_versions=not cluster.is_own)
            self._connection = cluster, shipper
        cluster = self._connection[0]
        if not cluster.is_own and cluster.largest_memory_mb:
            check_memory(plan, cluster.largest_memory_mb, "the cluster's largest node")
        return self._connection

    def _solve(self, plan: Plan) -> None:
        self._points_so_far += len(plan.ids)
        self.statuses |= plan.stored
        if not plan.jobs:
            return
        from wattsweep.study.execution.scheduler import Scheduler

        for job in plan.jobs.values():
            self._writer.declare(job.model)
        cluster, shipper = self._connect(plan)
        self._ship_stored_steps(plan, shipper)
        scheduler = Scheduler(cluster, shipper, plan, self.progress.news)
        self.progress.start(plan.jobs.values())
        try:
            with deferred_interrupt() as interrupted:
                finished: list[Finished] = []
                last_round = False
                while not last_round:
                    last_round = interrupted.is_set() or not scheduler.busy
                    finished += scheduler.advance(start_more=not last_round)
                    if last_round or self._writer.is_due:
                        rows = [(jobs[0].model, table) for jobs, table in finished]
                        self._writer.write(rows, interrupted)
                        self._note(plan, finished)
                        finished = []
        finally:
            self.progress.stop()
            scheduler.cancel()

    def _ship_stored_steps(self, plan: Plan, shipper: Shipper) -> None:
        wanted = defaultdict(set)
        for job in plan.jobs.values():
            for model, id_ in job.steps.values():
                if id_ not in plan.jobs and not shipper.has_step(id_):
                    wanted[model].add(id_)
        for model, ids in wanted.items():
            rows = self._answers.rows(model, ids)
            if len(rows) < len(ids):
                for name in self._answers.damaged:
                    set_aside(self.files, name)
                raise StoreError(
                    f"A stored step of {model} cannot be read, and its file was set aside. "
                    "Run the study again to solve it anew."
                )
            for id_, row in rows.items():
                shipper.add_step(id_, row)

    def _note(self, plan: Plan, finished: list[Finished]) -> None:
        for jobs, rows in finished:
            endings = zip(
                jobs, rows["status"].to_pylist(), rows["message"].to_pylist(), strict=True
            )
            for job, status, message in endings:
                status = sys.intern(status)
                if status in ANSWERS:
                    self._answers.of(job.model.name)[job.id] = status
                if not job.is_step:
                    self.statuses[job.id] = status
                    self.solved += 1
                if status != "optimal":
                    self.progress.news(f"{plan.label(job)}: {status}. {message or ''}")
        self.progress.advance([job for jobs, _ in finished for job in jobs])


Session = Driver
