"""What `wattsweep history` lists."""

from collections.abc import Iterator, Sequence
from typing import Any

from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.history import PastRun
from wattsweep.analysis.store.studies import StudyRecord, study_folder
from wattsweep.analysis.store.usage import ids_named_by


def history_rows(files: Files, runs: Sequence[PastRun]) -> list[dict[str, Any]]:
    names = files.sizes(study_folder(runs[0].record.name)) if runs else {}
    scenarios = {
        stem: len(
            {*ids_named_by(files, (n for n in names if n.startswith(stem)), with_steps=False)}
        )
        for stem in {each.record.stem for each in runs}
    }
    return [
        {
            "name": f"{record.name}@{at + 1}",
            "started": runs[at].started,
            "owner": run.owner if run else record.owner,
            "state": run and run.state,
            "scenarios": scenarios[record.stem],
            "solved": run and run.solved,
            "changed": list(_changes(runs[at - 1].record, record)) if at else [],
            "run_id": run and run.run_id,
        }
        for at, (record, run) in enumerate(runs)
    ]


def _changes(before: StudyRecord, after: StudyRecord) -> Iterator[str]:
    """The keys of the study file that differ, and what else can change a result."""
    old, new = _settings(before), _settings(after)
    yield from (key for key in new | old if old.get(key) != new.get(key))
    if sorted(before.inputs.values()) != sorted(after.inputs.values()):
        yield "input files"
    if before.versions != after.versions:
        yield "package versions"


def _settings(record: StudyRecord) -> dict[str, Any]:
    config = dict(record.config)
    fixed, swept = config.pop("model", {}), config.pop("sweep", {})
    return config | {f"model.{key}": value for key, value in fixed.items()} | swept
