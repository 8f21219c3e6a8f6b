"""Keeps a run from replacing a study that is running, or that is another person's."""

from wattsweep.analysis.report.wording import listed
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.runs import RunRecord, RunRecords
from wattsweep.analysis.store.studies import revisions_in_force
from wattsweep.models.errors import InputError

_REMEDY = "Give this run another name=, or add --replace (in Python, replace=True)."


def refuse_replacing(files: Files, run: RunRecord, model: str, is_named: bool, again: bool) -> None:
    """A run of the same scenarios replaces nothing, and a run with no name adds to its study.

    A run looks again once its own record is written, so of two that start at once, at least one
    sees the other.
    """
    current = revisions_in_force(files, run.study)
    if not is_named and (not current or current[-1].model == model):
        return
    others = sorted({each.owner for each in current if each.owner and each.owner != run.owner})
    is_same = len(current) == 1 and current[0].definition == run.definition
    if is_same and not (again and others):
        return
    for other in RunRecords(files).live(run.study):
        is_rerun = (other.owner, other.request) == (run.owner, run.request)
        if not is_rerun and other.definition not in (None, run.definition):
            raise InputError(
                f"The study {run.study} is running ({other}), and this run would replace it. "
                + _REMEDY
            )
    if others:
        raise InputError(
            f"The study {run.study} belongs to {listed(others)}, and this run by {run.owner} "
            f"would replace {'its results' if is_same else 'it'}. {_REMEDY}"
        )
