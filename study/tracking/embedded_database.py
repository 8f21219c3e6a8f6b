"""Makes a store's own MLflow database, and keeps it at the installed MLflow's schema."""

import shutil
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from wattsweep.study.tracking.location import cache_folder, sqlite_uri
from wattsweep.study.tracking.runs import Runs, set_mlflow_up


def open_database(database: Path) -> Runs:
    """The caller holds the mirror's lock."""
    if not database.exists():
        try:
            _copy(_empty_database(), database)
        except OSError:  # an account with no home to write to
            _create(database)
    try:
        return Runs(sqlite_uri(database))
    except Exception as error:  # importing MLflow's own class here would precede our settings
        if "out-of-date database schema" not in str(error):
            raise
        _migrate(database)
        return Runs(sqlite_uri(database))


def _empty_database() -> Path:
    """MLflow takes seconds to migrate an empty file, so each version does that once."""
    empty = cache_folder() / f"empty-mlflow-{version('mlflow')}.db"
    with FileLock(empty.with_suffix(".lock")):
        if not empty.exists():
            _create(empty)
    return empty


def _create(database: Path) -> None:
    """Under another name first: one that is killed halfway leaves a useless file."""
    new = database.with_suffix(".new")
    new.unlink(missing_ok=True)
    _migrate(new)
    _copy(new, database)  # MLflow keeps the file open, so Windows would not rename it


def _copy(source: Path, database: Path) -> None:
    shutil.copyfile(source, database.with_suffix(".copy")).replace(database)


def _migrate(database: Path) -> None:
    set_mlflow_up()
    from mlflow.db import upgrade

    upgrade.main([sqlite_uri(database)], standalone_mode=False)
