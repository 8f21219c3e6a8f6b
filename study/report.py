"""Writes a study's report to a file, and attaches it to the study's MLflow run."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.format import slug
from wattsweep.analysis.store.studies import StudyRecord
from wattsweep.models.errors import InputError
from wattsweep.models.registry import BUNDLED, bundled_model
from wattsweep.study.config.settings import without_credentials
from wattsweep.study.config.study_file import dump_study_file

_OF_THIS_MACHINE = ("cluster", "tracking")


def report(
    study: str,
    store: Store | str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    track: bool = True,
) -> Path:
    """Write one self-contained HTML page for a study, and return its path.

    `output` is a file or a folder: by default the store's `reports` folder, or the working folder
    if the store is a bucket. With `track`, the page is also logged to MLflow if the study was.
    """
    from wattsweep.analysis.report.page import render
    from wattsweep.analysis.report.study_data import StudyData

    opened = store if isinstance(store, Store) else Store(store)
    record = with_presentation(opened.study(study))
    config = {
        key: value
        for key, value in record.config.items()
        if key.partition(".")[0] not in _OF_THIS_MACHINE
    }
    config["model"] = {
        key: _located(value, key, record.resolved["model"])
        for key, value in config["model"].items()
    }
    page = render(StudyData(opened, record), dump_study_file(config))
    path = _output_path(opened, study, output)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Give another place with --output."
        ) from None
    if track and record.tracking:
        from wattsweep.study.tracking.mirror import Mirror

        try:
            Mirror(opened, record.tracking).log_artifact(study, path)
        except Exception as error:  # MLflow passes on those of its HTTP and database libraries
            message = f"The report is written, but MLflow at {record.tracking} lacks it: {error}"
            warnings.warn(without_credentials(message), stacklevel=2)
    return path


def with_presentation(record: StudyRecord) -> StudyRecord:
    """The first release stored none, so its studies take that of the installed model."""
    if record.presentation or record.model not in BUNDLED:
        return record
    return replace(record, presentation=bundled_model(record.model).presentation.to_json())


def _located(value: Any, key: str, resolved: Any) -> Any:
    """An input's full path, since the page does not lie where the study file did."""
    for name in key.split("."):
        resolved = resolved.get(name) if isinstance(resolved, dict) else None
    is_path = isinstance(value, str) and isinstance(resolved, str) and Path(resolved).is_absolute()
    return resolved if is_path and Path(resolved).name == Path(value).name else value


def _output_path(store: Store, study: str, output: str | os.PathLike[str] | None) -> Path:
    name = f"{study if re.fullmatch(r'[a-z0-9_][a-z0-9_-]{0,99}', study) else slug(study)}.html"
    if output is None:
        return (Path(store.location, "reports") if store.files.is_local else Path.cwd()) / name
    path = Path(output).expanduser().absolute()
    return path / name if path.is_dir() or not path.suffix else path
