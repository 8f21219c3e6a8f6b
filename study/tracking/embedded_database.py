"""Makes a store's own MLflow database, and keeps it at the installed MLflow's schema.

MLflow takes seconds to run its migrations on an empty file. `mlflow_schema.json` holds their
outcome, and is used while the installed MLflow has the same ones. To renew it for a later MLflow:

    python -m wattsweep.study.tracking.embedded_database
"""

import importlib.util
import json
import sqlite3
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from wattsweep.analysis.store.format import short_hash
from wattsweep.study.tracking.client_runs import mlflow_client
from wattsweep.study.tracking.location import sqlite_uri

SCHEMA_FILE = Path(__file__).with_name("mlflow_schema.json")


def prepare(database: Path) -> bool:
    """Returns whether it has the known schema. The caller holds the mirror's lock."""
    known = json.loads(SCHEMA_FILE.read_text(encoding="utf-8"))
    is_current = known["migrations"] == installed_migrations()
    if not database.exists():
        _create(database, known["statements"] if is_current else None)
    if not is_current or _revision(database) != known["revision"]:
        _upgrade(database)
    return is_current and _revision(database) == known["revision"]


def installed_migrations() -> str:
    spec = importlib.util.find_spec("mlflow")
    package = Path(spec.origin).parent if spec and spec.origin else Path()
    scripts = package.glob("store/db_migrations/versions/*.py")
    return short_hash(" ".join(sorted(script.name for script in scripts)))


def migrated_schema() -> dict[str, Any]:
    """What the installed MLflow makes of an empty file, less its default experiment."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _create(database := Path(folder, "mlflow.db"), None)
        with closing(sqlite3.connect(database)) as connection:
            connection.execute("DELETE FROM experiments")
            statements = [" ".join(statement.split()) for statement in connection.iterdump()]
        return {
            "origin": "The outcome of MLflow's database migrations (Apache License 2.0).",
            "migrations": installed_migrations(),
            "revision": _revision(database),
            "statements": statements,
        }


def _create(database: Path, statements: list[str] | None) -> None:
    """Under another name first: one that is killed halfway leaves a useless file."""
    for left_over in database.parent.glob("new-*"):
        left_over.unlink()
    new = database.with_name(f"new-{time.time_ns()}.db")
    if statements is None:
        mlflow_client(sqlite_uri(new)).search_experiments(max_results=1)
    else:
        with closing(sqlite3.connect(new)) as connection, connection:
            connection.executescript("\n".join(statements))
            connection.execute(
                "INSERT INTO experiments (experiment_id, name, artifact_location, lifecycle_stage, "
                "creation_time, last_update_time) VALUES (0, 'Default', ?, 'active', ?, ?)",
                (str(database.parent / "mlruns" / "0"), *[time.time_ns() // 10**6] * 2),
            )
    # A copy, because MLflow keeps the file open.
    copy = new.with_suffix(".copy")
    copy.write_bytes(new.read_bytes())
    copy.replace(database)
    with suppress(OSError):
        new.unlink()


def _revision(database: Path) -> str:
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute("SELECT version_num FROM alembic_version").fetchone()[0]


def _upgrade(database: Path) -> None:
    """After an upgrade of MLflow, which refuses a database of an earlier schema."""
    try:
        mlflow_client(sqlite_uri(database))
    except Exception as error:  # importing MLflow's own class here would precede our settings
        if "out-of-date database schema" not in str(error):
            raise
        from mlflow.db import upgrade

        upgrade.main([sqlite_uri(database)], standalone_mode=False)


if __name__ == "__main__":
    SCHEMA_FILE.write_text(json.dumps(migrated_schema(), indent=0) + "\n", encoding="utf-8")
