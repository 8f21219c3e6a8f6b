"""Checks every point, and works out what is left to solve."""

from collections import Counter
from collections.abc import Callable, Sequence

from wattsweep.analysis.store.answers import Stored, StoredResults
from wattsweep.analysis.store.scratch import ScratchDict
from wattsweep.models.errors import InputError, Problems
from wattsweep.models.interface import PREVIOUS_STAGE
from wattsweep.models.notes import collect_notes
from wattsweep.study.designs.points import Point
from wattsweep.study.planning.input_checks import InputChecks
from wattsweep.study.planning.jobs import Job, Plan
from wattsweep.study.planning.point_parameters import PointResolver
from wattsweep.study.planning.reuse import Reuse, Tables
from wattsweep.study.planning.scenario_ids import Identifier, Scenario
from wattsweep.study.planning.storing import Storing
from wattsweep.study.planning.variants import Variants
from wattsweep.study.user_models.loading import LoadedModel

MAX_PROBLEMS = 30


class Planner:
    """Inputs are read only for work that is unsolved."""

    def __init__(
        self,
        loaded: LoadedModel,
        resolver: PointResolver,
        results: StoredResults,
        tables: Tables = None,
        again: bool = False,
        keep_files: tuple[str, ...] = (),
        store: str = "",
    ) -> None:
        self.loaded, self._resolver, self._results = loaded, resolver, results
        self.reuse = Reuse(results, tables, again, keep_files)
        self.variants = Variants(loaded, results, store, self.reuse.note)
        self.identifier = Identifier(loaded, self.variants.id_for)
        self.checks = InputChecks(loaded, self.identifier.digests, self.variants.snapshot)
        self.notes = self.checks.notes
        self.steps = ScratchDict[str]()
        """The model of each step that a point stands on, by id."""

    def plan(
        self,
        points: Sequence[Point],
        check_stored: bool = False,
        on_progress: Callable[[int], None] = lambda _: None,
    ) -> Plan:
        """Raises `InputError` with the problems of all points."""
        plan = Plan(points, self._resolver)
        problems: Counter[str] = Counter()
        steps_before: dict[str, Scenario] = {}
        with collect_notes() as notes:
            for position, point in enumerate(points):
                on_progress(position)
                try:
                    scenario = self.identifier.identify(self._resolver.chain(point))
                    plan.ids.append(scenario.id)
                    if before := scenario.steps.get(PREVIOUS_STAGE):
                        plan.stages_before[scenario.id] = before.id
                    for name, step in scenario.steps.items():
                        if step is not steps_before.get(name):
                            self.steps[step.id] = step.model.name
                    steps_before = scenario.steps
                    self._add_point(plan, scenario, position, check_stored)
                except InputError as error:
                    problems.update(error.problems)
                    if len(problems) > MAX_PROBLEMS and position + 1 < len(points):
                        problems[
                            f"Checking stopped at point {position + 1:,} of {len(points):,}."
                        ] = 1
                        break
        self.checks.keep(notes)
        if problems:
            raise InputError(*problems)
        return plan

    def _add_point(self, plan: Plan, scenario: Scenario, position: int, check_stored: bool) -> None:
        if job := plan.jobs.get(scenario.id):
            if job.is_step and scenario.id not in plan.stored:
                job.origin = position
                plan.jobs[job.id] = job
                plan.unsolved += 1
            return
        stored = self._stored(scenario)
        if stored and scenario.id in plan.stored:
            return
        if storing := self.reuse.storing(scenario, stored, as_step=False):
            self._add_job(plan, scenario, position, storing)
            plan.unsolved += 1
        elif stored:
            plan.stored[scenario.id] = stored.status
            if check_stored:
                self.checks.check(scenario)

    def _add_step(self, plan: Plan, step: Scenario) -> None:
        if job := plan.jobs.get(step.id):
            if job.storing.tables is not None:
                job.storing = job.storing._replace(tables=None)
                plan.jobs[job.id] = job
        elif storing := self.reuse.storing(step, self._stored(step), as_step=True):
            self._add_job(plan, step, plan.origin_of_step((step.params, step.settings)), storing)

    def _stored(self, scenario: Scenario) -> Stored | None:
        return self._results.of(scenario.model.name).get(scenario.id)

    def _add_job(
        self, plan: Plan, scenario: Scenario, origin: int | bytes, storing: Storing
    ) -> None:
        problems = Problems()
        with problems.gathered():
            checked = self.checks.check(scenario)
        for step in scenario.steps.values():
            with problems.gathered():
                self._add_step(plan, step)
        problems.raise_any()
        with self.loaded.blamed():
            effort = scenario.model.effort(scenario.params, checked.inputs)
        plan.jobs[scenario.id] = Job(
            scenario.id,
            scenario.model,
            origin,
            checked.indexes,
            {name: (step.model.name, step.id) for name, step in scenario.steps.items()},
            effort.seconds,
            effort.memory_mb,
            scenario.settings.cores or effort.cores,
            storing,
        )
