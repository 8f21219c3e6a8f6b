"""The real driver, planner and writer, with the worker's code called in place of Ray.

A new driver on Ray costs several core-seconds in imports. One that is forked costs a tenth of one.
"""

import time

from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver
from wattsweep.study.execution import scheduler, worker
from wattsweep.study.execution.scenario_rows import solved_row
from wattsweep.study.execution.shipping import order_for
from wattsweep.study.persistence.encoding import encode


class InlineDriver(Driver):
    def __init__(self, store, *arguments, may_go_on=lambda _: True, on_stored=lambda _: None):
        """`may_go_on` is asked with the count of scenarios that are done."""
        quick = ["tracking=none", "cluster.store_patience=1"]
        super().__init__(load_config([*arguments, *quick]), store)
        self._may_go_on, self._on_stored = may_go_on, on_stored
        scheduler.Scheduler = lambda _, __, plan, *___: self._scheduled(plan)

    def layout(self, _):
        return self._layout

    @property
    def busy(self):
        return self._left > 0

    def advance(self, start_more):
        if not (start_more and self._may_go_on(len(self._plan_now.ids) - self._left)):
            time.sleep(0.1)
            return []
        job = next(self._jobs)
        self._left -= 1
        order = order_for(self._plan_now, job, False)
        layout, row = solved_row(job.model, self._layout, order, {}, {})
        rows = encode(layout, [(layout, row)])
        return [([job], worker.Solved([worker._ending(layout, row, order, ())], rows))]

    def cancel(self):
        pass

    def _connect(self, plan):
        return None, self

    def _scheduled(self, plan):
        self._plan_now, self._jobs, self._left = plan, iter(plan.jobs.values()), len(plan.jobs)
        return self

    def _note(self, plan, written):
        super()._note(plan, written)
        self._on_stored([job.id for jobs, _ in written for job in jobs])
