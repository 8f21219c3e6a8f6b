"""Writes and finds results. A file is never changed; a scenario solved twice has two rows."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial

import pyarrow as pa
import pyarrow.parquet as pq

from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files, unique_name
from wattsweep.analysis.store.format import ANSWERS, DAMAGED, LAYOUT_FILE, RESULTS, Layout


def declare(files: Files, layout: Layout) -> None:
    """Comes before a layout's first result, so that its views exist and have the right types."""
    name = f"{layout.folder}/{LAYOUT_FILE}"
    with suppress(FileNotFoundError, DamagedFileError):
        if files.read_json(name) == layout.to_json():
            return
    files.write_json(name, layout.to_json())


def append(files: Files, layout: Layout, rows: pa.Table) -> None:
    files.write_parquet(f"{layout.folder}/{unique_name()}.parquet", rows)


def set_aside(files: Files, name: str) -> None:
    """Move a damaged file to where no view reads it."""
    with suppress(FileNotFoundError):
        files.write(f"{DAMAGED}/{name.replace('/', '-')}.damaged", files.read(name))
        files.delete(name)


class Answers:
    """Which scenarios need no solving. Each model's files are read once, on first use."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._statuses: dict[str, dict[str, str]] = {}
        self.damaged: list[str] = []

    def of(self, model: str) -> dict[str, str]:
        """Status by scenario id."""
        if model not in self._statuses:
            found = self._statuses[model] = {}
            answers = {status: status for status in ANSWERS}  # one string for all rows
            for rows in self._scan(model, ["scenario_id", "status"]):
                for id_, status in zip(rows[0].to_pylist(), rows[1].to_pylist(), strict=True):
                    if status in answers:
                        found[id_] = answers[status]
        return self._statuses[model]

    def rows(self, model: str, ids: Collection[str]) -> dict[str, pa.Table]:
        """The whole row of each of these answers; the earliest, as in the views."""
        found: dict[str, pa.Table] = {}
        for rows in self._scan(model, None, ids):
            keys = zip(rows["scenario_id"].to_pylist(), rows["status"].to_pylist(), strict=True)
            for at, (id_, status) in enumerate(keys):
                if id_ in ids and status in ANSWERS:
                    row = rows.take([at])
                    found[id_] = min(found.get(id_, row), row, key=_finished)
        return found

    def _scan(
        self, model: str, columns: list[str] | None, ids: Collection[str] | None = None
    ) -> Iterator[pa.Table]:
        seen: set[str] = set()
        complete = False
        while not complete:
            complete = True
            for name in self._files.sizes(f"{RESULTS}/{model}"):
                if name in seen or not name.endswith(".parquet"):
                    continue
                seen.add(name)
                try:
                    yield self._files.read_parquet(name, partial(_read, columns=columns, ids=ids))
                except FileNotFoundError:
                    complete = False  # merged into a file that the next listing has
                except DamagedFileError:
                    self.damaged += [name] if name not in self.damaged else []


def _read(file: pq.ParquetFile, columns: list[str] | None, ids: Collection[str] | None) -> pa.Table:
    groups = [
        group
        for group in range(file.num_row_groups)
        if ids is None
        or any(id_ in ids for id_ in file.read_row_group(group, ["scenario_id"])[0].to_pylist())
    ]
    return file.read_row_groups(groups, columns, use_threads=False)


def _finished(row: pa.Table) -> int:
    return row["finished"][0].value
