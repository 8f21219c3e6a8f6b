"""Opens a stored study for a report, an export or a comparison, and says where their files go."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from wattsweep.analysis.sql.opening import is_served, open_store
from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.format import REPORTS, slug
from wattsweep.analysis.store.protection import Protection
from wattsweep.analysis.store.studies import StudyRecord, all_revisions
from wattsweep.models.errors import InputError
from wattsweep.models.registry import BUNDLED, bundled_model

if TYPE_CHECKING:
    from wattsweep.analysis.report.some_scenarios import SomeScenarios
    from wattsweep.analysis.report.study_data import StudyData

StoreLocation: TypeAlias = Store | str | os.PathLike[str] | None


def opened(store: StoreLocation) -> Store:
    return store if isinstance(store, Store) else open_store(store)


def earlier_run(store: Store, name: str) -> StudyRecord | None:
    """What `STUDY@N` or `STUDY@previous` names. None for any other name, or a study so called."""
    study, _, which = name.rpartition("@")
    is_run = study and re.fullmatch(r"[0-9]{1,9}|previous", which)
    if not is_run or any(each.name == name for each in store.studies()):
        return None
    if which == "previous":
        revisions = all_revisions(store.files, store.study(study).name)
        if len(revisions) < 2:
            raise InputError(f"There is no {name}: the study has not changed since its first run.")
        return revisions[-2]
    runs = store.past_runs(study)
    if not 1 <= int(which) <= len(runs):
        raise InputError(
            f"There is no {name}: the latest run is {study}@{len(runs)}, and the first {study}@1. "
            "`wattsweep history` lists them."
        )
    return runs[int(which) - 1].record


def named_study(store: Store, name: str, metric: str | None = None) -> StudyData:
    """A study as it is now, or as one of its runs had it."""
    earlier = earlier_run(store, name)
    return study_data(store, earlier or store.study(name), metric, this_run_only=bool(earlier))


def record_and_scenario(store: Store, name: str) -> tuple[StudyRecord, str | None]:
    """`name` is a study, or the start of a scenario's id, which gives the latest study with it."""
    records = {record.name: record for record in store.studies()}
    if name in records or not re.fullmatch(r"[0-9a-f]{6,}", name):
        return store.study(name), None
    rows = store.rows("SELECT study, scenario_id FROM scenarios WHERE scenario_id ^@ ?", [name])
    ids = {row["scenario_id"] for row in rows}
    if len(ids) != 1:
        found = f"{len(ids)} scenarios have" if ids else "No study has the name, and no scenario"
        raise InputError(f"{found} an id that starts with {name}. Give a whole id, or a study.")
    return max((records[row["study"]] for row in rows), key=lambda each: each.revision), ids.pop()


def study_data(
    store: Store, record: StudyRecord, metric: str | None = None, this_run_only: bool = False
) -> StudyData:
    from wattsweep.analysis.report.study_data import StudyData

    return StudyData(store, _with_presentation(record), metric, this_run_only)


def some_scenarios(store: Store, record: StudyRecord, ids: Sequence[str]) -> SomeScenarios:
    from wattsweep.analysis.report.some_scenarios import SomeScenarios

    return SomeScenarios(store, _with_presentation(record), ids)


def _with_presentation(record: StudyRecord) -> StudyRecord:
    """The first release stored none, so its studies take the installed model's."""
    if record.presentation or record.model not in BUNDLED:
        return record
    return replace(record, presentation=bundled_model(record.model).presentation.to_json())


def output_path(
    store: Store, name: str, suffix: str, output: str | os.PathLike[str] | None
) -> Path:
    """`output` is a file or a folder: by default the store's `reports`, or for a bucket, here."""
    name = (name if re.fullmatch(r"[a-z0-9_][a-z0-9_@-]{0,99}", name) else slug(name)) + suffix
    if output is None:
        path = (Path(store.location, REPORTS) if store.files.is_local else Path.cwd()) / name
    else:
        path = Path(output).expanduser().absolute()
        path = path / name if path.is_dir() or not path.suffix else path
    refuse_protected(store, [path])
    return path


def refuse_protected(store: Store, paths: Iterable[Path]) -> None:
    """Every output passes here before anything is written."""
    files = None if is_served(store.location) else store.files
    for why in filter(None, map(Protection(files).of_file, paths)):
        raise InputError(f"{why} Give another place with --output.")


def write_page(page: str, path: Path) -> Path:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise unwritable(path, error) from None
    return path


def unwritable(path: Path, error: OSError) -> InputError:
    remedy = "Close it if it is open, or give" if isinstance(error, PermissionError) else "Give"
    return InputError(
        f"Cannot write {path}: {error.strerror}. {remedy} another place with --output."
    )
