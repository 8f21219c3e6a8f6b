"""A study's runs in their order, by which `STUDY@N` names one."""

from datetime import datetime
from typing import NamedTuple

from wattsweep.analysis.store.runs import RunRecord
from wattsweep.analysis.store.studies import StudyRecord


class PastRun(NamedTuple):
    record: StudyRecord
    """The study as that run had it."""
    run: RunRecord | None
    """None for a run of a release before 0.3, which left only its revision."""

    @property
    def started(self) -> datetime:
        time = self.run.started if self.run else datetime.fromisoformat(self.record.created)
        return time.replace(microsecond=0, tzinfo=None)


def past_runs(revisions: list[StudyRecord], runs: list[RunRecord]) -> list[PastRun]:
    """Oldest first. A run that ended before it had recorded its study is not among them."""
    found: list[PastRun] = []
    for record in revisions:
        own = [PastRun(record, run) for run in runs if run.revision == record.revision]
        found += own or [PastRun(record, None)]
    return found
