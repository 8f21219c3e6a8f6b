"""The views as SQL that DuckDB runs without wattsweep."""

import glob
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

import duckdb

from wattsweep.analysis.sql.quoting import identifier, literal
from wattsweep.analysis.sql.views import Snapshot, View, views
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.studies import revision_of

_RESULT_FILES = "[0-9]???????????????-*.parquet"
"""The store's own names, and no stray one."""
_HEAD = """\
-- The views of a wattsweep store, for DuckDB. They show results as they are added or merged.
-- Print them again after a study is added, changed or deleted."""


def plain_views(
    files: Files,
    snapshot: Snapshot,
    known: Mapping[str, View],
    connection: duckdb.DuckDBPyConnection,
) -> Iterator[str]:
    yield _HEAD
    if endpoint := files.endpoint:
        yield _secret(files.location, *endpoint)
    portable = views(_by_patterns(files, snapshot))
    for name, view in known.items():
        start = f"CREATE OR REPLACE TEMP VIEW {identifier(name)} AS"
        if view.compute:
            connection.register(name, view.compute(connection))
            found = connection.execute(f"FROM {identifier(name)}").fetchall()
            rows = [_values(row, view) for row in found]
            values = f" UNION ALL VALUES {', '.join(rows)}" if rows else ""
            yield f"-- Its rows are those of the moment of printing.\n{start} {view.sql}{values};"
        else:
            yield f"{start} {portable[name].sql};"


def _by_patterns(files: Files, snapshot: Snapshot) -> Snapshot:
    is_readable = snapshot.is_readable

    def url(name: str) -> str:
        return glob.escape(f"{files.location}/{name}")

    def urls(names: list[str], pattern: str) -> list[str]:
        readable = [url(name) for name in names if is_readable[name]]
        return [pattern] if readable and len(readable) == len(names) else readable

    results = {
        folder: urls(
            [name for name in is_readable if name.startswith(f"{folder}/")],
            f"{url(folder)}/{_RESULT_FILES}",
        )
        for folder in snapshot.results
    }
    points: dict[str, list[str]] = {model: [] for model in snapshot.points}
    for record in snapshot.records:
        own = [name for name in is_readable if revision_of(name) == record.stem]
        points.get(record.model, []).extend(urls(own, f"{url(record.stem)}.[0-9]*.parquet"))
    # R's DuckDB comes without the json extension.
    return replace(snapshot, results=results, points=points, json_type="VARCHAR")


def _secret(location: str, endpoint: str, region: str) -> str:
    """It holds no key: DuckDB finds one where the AWS tools do."""
    server = urlsplit(endpoint)
    options = f"TYPE s3, PROVIDER credential_chain, SCOPE {literal(location)}"
    options += f", REGION {literal(region)}"
    if not (server.hostname or "").endswith(".amazonaws.com"):
        address = server.netloc.rpartition("@")[2] + server.path.rstrip("/")
        options += f", ENDPOINT {literal(address)}, URL_STYLE 'path'"
        options += f", USE_SSL {str(server.scheme == 'https').lower()}"
    return f"CREATE OR REPLACE TEMPORARY SECRET wattsweep ({options});"


def _values(row: tuple[Any, ...], view: View) -> str:
    cells = (
        f"{'NULL' if value is None else literal(str(value))}::{field.sql_type}"
        for value, field in zip(row, view.fields.values(), strict=True)
    )
    return f"({', '.join(cells)})"
