"""One run of a study: from its points to rows in the store."""

from __future__ import annotations

import dataclasses
import logging
import os
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from typing import TYPE_CHECKING, Any

from wattsweep.analysis.report.wording import counted
from wattsweep.analysis.sql.quoting import identifier
from wattsweep.analysis.sql.reader import Row, Store, default_location, is_store
from wattsweep.analysis.store.answers import Stored, StoredResults
from wattsweep.analysis.store.errors import StoreUnavailableError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import ANSWERS, FORMAT, MARKER, merged_layout
from wattsweep.analysis.store.results import rows_in_force, set_aside
from wattsweep.analysis.store.runs import RunRecord, RunRecords, new_run_id
from wattsweep.analysis.store.scratch import ScratchDict
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.models.errors import InputError, Problems
from wattsweep.study.config.settings import ClusterSettings, TrackingSettings
from wattsweep.study.config.study_config import StudyConfig
from wattsweep.study.designs.expand import expand
from wattsweep.study.designs.points import Point
from wattsweep.study.execution.interruption import deferred_interrupt
from wattsweep.study.execution.progress import Progress
from wattsweep.study.persistence.heartbeat import Heartbeat
from wattsweep.study.persistence.ownership import refuse_replacing
from wattsweep.study.persistence.rows import layout_of, to_bytes
from wattsweep.study.persistence.study_record import (
    HEADLINE_METRICS,
    definition_and_request,
    record_points,
    record_study,
    shrinking,
)
from wattsweep.study.persistence.writer import Writer
from wattsweep.study.planning.jobs import Plan
from wattsweep.study.planning.memory_check import check_local_memory, check_memory
from wattsweep.study.planning.plan import Planner
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.planning.reuse import check_tables
from wattsweep.study.tracking.background import BackgroundMirror
from wattsweep.study.tracking.location import check_tracking
from wattsweep.study.user_models.loading import load_model

if TYPE_CHECKING:
    from wattsweep.study.execution.cluster import Cluster
    from wattsweep.study.execution.scheduler import Finished
    from wattsweep.study.execution.shipping import Shipper

logger = logging.getLogger(__name__)
_MOST_STARTS = 10


class _ResultsGoneError(Exception):
    """Results that the run counted on were deleted or damaged meanwhile."""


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
        again: bool = False,
        replace: bool = False,
        run_id: str | None = None,
    ) -> None:
        """`model` stands in for the one that the config names. `again` reuses no stored result.

        `replace` lets it replace a live study, or another person's. Whoever gives a `run_id` can
        follow the run by it, in a store that exists also while the study is being checked.
        """
        self.config = config
        self.progress = progress or Progress(shown=False)
        self.design = expand(config, model)
        self.loaded = load_model(config, model)
        self.resolver = PointResolver(config, self.loaded)
        self.files = Files(store or default_location())
        self._store_exists = is_store(self.files)
        self._stored = StoredResults(self.files)
        self.planner = Planner(
            self.loaded,
            self.resolver,
            self._stored,
            config.tables,
            again,
            config.keep_files,
            self.files.location,
        )
        self.statuses = ScratchDict[str]()
        """Of the study's scenarios that have ended, by id."""
        self.solved = 0
        self.warnings: list[str] = []
        self._layout = layout_of(self.loaded.model, self.loaded.digest_of(self.loaded.model))
        self._points_so_far = 0
        self._answers_kept = 0
        self._connection: tuple[Cluster, Shipper] | None = None
        self._resources = ExitStack()
        self._again, self._replace, self._is_followed = again, replace, run_id is not None
        self._run = RunRecord(config.name or self.loaded.model.name, run_id or new_run_id())
        self._scenarios: int | None = None
        self._failed = 0

    @property
    def run_id(self) -> str:
        return self._run.run_id

    def check(self, stored_too: bool = False) -> Plan:
        """Validate the whole study. `stored_too` reads the inputs even if nothing needs them."""
        problems = Problems()
        with problems.gathered():
            self._cluster_settings = self.resolver.settings(ClusterSettings, "cluster")
        with problems.gathered():
            self._tracking = self.resolver.settings(TrackingSettings, "tracking")
            check_tracking(self._tracking.uri)
        with problems.gathered():
            check_tables(self.config.tables, self.loaded.model, self.config.origin("tables"))
        if self.config.keep_files and not self.loaded.is_watched:
            problems.add(
                f"{self.config.origin('keep_files')}keep_files is for the files that your own "
                f"code leaves behind, and {self.loaded.model.name} leaves none."
            )
        with problems.gathered():
            plan = self._plan(self.design.points, stored_too)
        problems.raise_any()
        definition, request = definition_and_request(self.design, plan, self.loaded.digest)
        self._run = dataclasses.replace(self._run, definition=definition, request=request)
        self._refuse_replacing()
        if self._cluster_settings.address == "local":
            check_local_memory(plan)
        self.warnings += shrinking(self.files, self.config, self.design, plan, definition)
        return plan

    def run(self) -> None:
        with Heartbeat(self.files, self._run, self._news) as self._heartbeat:
            if self._is_followed and self._store_exists:
                self._refuse_used_id()
                self._heartbeat.beat()
            self._run_checked(self.check())

    def _run_checked(self, plan: Plan) -> None:
        self._scenarios = scenarios = plan.scenarios
        self.progress.say(
            f"{self._run.study}: {counted(scenarios, 'scenario')}, "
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
                self._solve_study(plan)
                self._record_open_outputs()
                self._record_files_read()
                self._writer.tidy()
                mirror.end_of_study()
            self.warnings += self.planner.notes.warnings + mirror.finish(self.progress.say)
        if self._answers_kept:
            self.warnings.append(
                f"{counted(self._answers_kept, 'scenario')} got no answer this time. The store "
                "goes on showing the earlier ones, and `wattsweep logs ID` has the new try."
            )

    def solve(self, points: Sequence[Point]) -> list[Row]:
        """For a search: add points to the running study, and give each one's row of its view."""
        plan = self._plan(points)
        record_points(self.files, self.record, plan, self._points_so_far)
        self._solve(plan)
        return self.results(list(plan.ids))

    def results(self, ids: Sequence[str] | None = None) -> list[Row]:
        """Rows of the model's view: for these ids, or else for every point so far, in order."""
        if ids is None:
            found = self.store.rows("SELECT scenario_id FROM points", only=self.record)
            ids = [row["scenario_id"] for row in found]
        sql = f"FROM {identifier(self.record.model)} WHERE scenario_id IN (SELECT unnest(?))"
        rows = {row["scenario_id"]: row for row in self.store.rows(sql, [ids], self.record)}
        if not ids or not rows.keys() >= set(ids):
            raise _ResultsGoneError
        return [rows[id_] for id_ in ids]

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(self.statuses.values()))

    def warnings_of_results(self) -> list[str]:
        """Of the study's scenarios and their steps, stored or just solved. The commonest first."""
        if not self._stored.has_warnings:
            return []
        scenarios = ((id_, self.record.model) for id_ in self.statuses)
        found: Counter[str] = Counter()
        for id_, model in chain(scenarios, self.planner.steps.items()):
            if stored := self._stored.of(model).get(id_):
                found.update(stored.warnings)
        return sorted(found, key=lambda warning: (-found[warning], warning))

    def _plan(self, points: Sequence[Point], stored_too: bool = False) -> Plan:
        total = len(points)
        plan = self.planner.plan(points, stored_too, lambda at: self.progress.checking(at, total))
        self.warnings += self.planner.reuse.news(self.loaded.model)
        logger.info(
            "Checked %d points: %d scenarios are stored, and %d scenarios and steps are to solve.",
            *map(len, (plan.ids, plan.stored, plan.jobs)),
        )
        return plan

    def _refuse_replacing(self) -> None:
        if not self._replace:
            model, is_named = self.loaded.model.name, bool(self.config.name)
            refuse_replacing(self.files, self._run, model, is_named, self._again)

    def _refuse_used_id(self) -> None:
        """A record with no process was written for this run, by whoever started it."""
        known = RunRecords(self.files).find(self.run_id)
        if known and known.process is not None:
            raise InputError(f"The store has a run {self.run_id} already. Give another id.")

    def _news(self) -> dict[str, Any]:
        """For the run's record. It is called from the heartbeat's thread."""
        forecast, done = self.progress.forecast, len(self.statuses)
        return {
            "scenarios": self._scenarios and max(self._scenarios, done),
            "done": done,
            "solved": self.solved,
            "failed": self._failed,
            "per_minute": forecast.per_minute,
            "seconds_left": None if self.design.search else forecast.seconds_left,
        }

    def _open_store(self, plan: Plan) -> None:
        if not self._store_exists:
            self.files.write_json(MARKER, {"format": FORMAT})
        self.store = Store(self.files.location)
        self._heartbeat.beat(definition=self._run.definition, request=self._run.request)
        self._refuse_replacing()
        while self._stored.damaged:
            set_aside(self.files, name := self._stored.damaged.pop())
            self.warnings.append(
                f"{self.files.location}/{name} was damaged. It is now in the store's damaged/ "
                "folder, and what this study needs of it was solved again."
            )
        self._writer.declare(self._layout)
        digests = self.planner.identifier.digests
        inputs = {str(path): str(digests.of(path)) for path in self.config.files_read}
        inputs |= digests.by_path()
        self.record = record_study(
            self.files,
            self.config,
            self.loaded.model,
            self._layout,
            self.design,
            plan,
            inputs,
            self._run,
            self._replace,
            self.planner.variants.are_current,
        )
        self._heartbeat.beat(revision=self.record.revision)

    def _solve_study(self, plan: Plan) -> None:
        """A run ends with all of its study stored, even if a `delete` takes some meanwhile."""
        for _ in range(_MOST_STARTS):
            with suppress(_ResultsGoneError, FileNotFoundError):
                self._solve(plan)
                if self.design.search:
                    self.design.search(self)
                if not self.statuses.keys() & self._stored.lost():
                    self.files.read(f"{self.record.stem}.json")
                    return
            self.progress.say("Part of the study has gone from the store. Doing that part again.")
            for name in list(self._stored.damaged):
                set_aside(self.files, name)
            self._stored.lost(thorough=True)
            self._points_so_far, self.statuses, self._failed = 0, ScratchDict(), 0
            plan = self._plan(self.design.points)
            self._open_store(plan)
        raise StoreUnavailableError(f"Results keep vanishing from {self.files.location}.")

    def _connect(self, plan: Plan) -> tuple[Cluster, Shipper]:
        from wattsweep.study.execution.cluster import connect
        from wattsweep.study.execution.shipping import Shipper
        from wattsweep.study.execution.worker_process import solving_modules

        if self._connection is None:
            most = None if self.design.search else sum(job.cores for job in plan.jobs.values())
            modules = () if self.loaded.codes else solving_modules(self.loaded.model)
            connection = connect(self._cluster_settings, most, self.progress.say, modules)
            cluster = self._resources.enter_context(connection)
            self._connection = cluster, Shipper(self.planner, cluster, self._resources)
        cluster = self._connection[0]
        if not cluster.is_own and cluster.largest_memory_mb:
            check_memory(plan, cluster.largest_memory_mb, "the cluster's largest node")
        return self._connection

    def _solve(self, plan: Plan) -> None:
        """The plan's points must be recorded, so that no deletion from now on takes them."""
        if plan.relies_on(self._stored.lost()):
            plan = self._plan(plan.points)
        self._points_so_far += len(plan.ids)
        self.statuses.set_all(plan.stored.items())
        if not plan.jobs:
            return
        from wattsweep.study.execution.scheduler import Scheduler

        cluster, shipper = self._connect(plan)
        self._ship_stored_steps(plan, shipper)
        whose = f"{self._run.study} ({self._run.owner})"
        scheduler = Scheduler(cluster, shipper, plan, self.progress, whose)
        self.progress.start(plan.jobs.values())
        try:
            with deferred_interrupt() as interrupted:
                unwritten: list[Finished] = []
                last_round = False
                while not last_round:
                    last_round = interrupted.is_set() or not scheduler.busy
                    for jobs, solved in scheduler.advance(start_more=not last_round):
                        for rows in solved.rows:
                            self._writer.add(rows.layout or shipper.layout(jobs[0].model), rows)
                        unwritten.append((jobs, solved))
                    if last_round or self._writer.is_due:
                        self._writer.write(interrupted)
                        self._note(plan, unwritten)
                        unwritten = []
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
            rows = rows_in_force(self.files, model, ids, on_damage=self._stored.damaged.add)
            if len(rows) < len(ids):
                raise _ResultsGoneError
            for id_, row in rows.items():
                shipper.add_step(id_, to_bytes(row))

    def _note(self, plan: Plan, written: list[Finished]) -> None:
        for jobs, solved in written:
            for job, ending in zip(jobs, solved.endings, strict=True):
                status = ending.status
                if status in ANSWERS or job.storing.generation == ending.generation:
                    kept = status, ending.generation, ending.tables_left_out, ending.folder
                    reads = tuple(map(sys.intern, ending.reads))
                    stored = Stored(*kept, ending.warnings, is_from_this_run=True, reads=reads)
                    self._stored.of(job.model.name)[job.id] = stored
                else:
                    self._answers_kept += not job.is_step
                if not job.is_step:
                    self.statuses[job.id] = status
                    self.solved += 1
                    self._failed += status not in ANSWERS
                if status != "optimal":
                    log = "" if status in ANSWERS else f" [{job.id[:12]}]"
                    self.progress.news(f"{plan.label(job)}: {status}. {ending.message or ''}{log}")
        ended = [pair for jobs, each in written for pair in zip(jobs, each.endings, strict=True)]
        seconds = [ending.seconds or 0.0 for job, ending in ended if not job.is_step]
        self.progress.advance([job for job, _ in ended], max(seconds, default=0.0))

    def _record_files_read(self) -> None:
        """Those of a user's code, so that a report lists them and no export replaces one."""
        read = self.planner.variants.files_read(self.record.model, self.statuses)
        if not read.keys() <= self.record.inputs.keys():
            self.record = dataclasses.replace(self.record, inputs=read | self.record.inputs)
            self.record.write(self.files)

    def _record_open_outputs(self) -> None:
        """Only now is it known which columns the study has."""
        if not self.loaded.model.open_outputs:
            return
        stored = self._stored.of(self.record.model)
        folders = dict.fromkeys(stored[id_].folder for id_ in self.statuses if id_ in stored)
        layout = merged_layout([self._layout, *filter(None, map(self._stored.layout, folders))])
        headline = list(self.loaded.model.headline or layout.metrics)[:HEADLINE_METRICS]
        if (layout.folder, headline) != (self.record.layout, self.record.headline):
            self._writer.declare(layout)
            self.record = dataclasses.replace(self.record, layout=layout.folder, headline=headline)
            self.record.write(self.files)
