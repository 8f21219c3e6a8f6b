"""Writes and finds results. A file is never changed; a scenario solved twice has two rows."""

import struct
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from wattsweep.analysis.store.errors import DamagedFileError, StoreUnavailableError
from wattsweep.analysis.store.files import PARQUET_OPTIONS, Files
from wattsweep.analysis.store.format import ANSWERS, DAMAGED, LAYOUT_FILE, RESULTS, Layout
from wattsweep.analysis.store.names import unique_name

T = TypeVar("T")
BULKY = ".bulky.parquet"
"""The end of the name of a file with large results. A run leaves merging them to `compact`."""
KEYS = ["scenario_id", "status", "finished", "generation", "tables_left_out"]
_ROW_GROUP_BYTES = 8_000_000
_READ_BYTES = 50_000
"""Of Parquet, which can be thirty times as much in memory."""
_RANK, _ZERO = struct.Struct(">Q?IQ"), 2**63
"""Unsigned and big-endian, so that ranks sort as bytes."""


class ResultKey(NamedTuple):
    """What tells the rows of one scenario apart."""

    id: str
    status: str
    finished: int
    generation: int
    tables_left_out: list[str]

    @property
    def rank(self) -> bytes:
        """The least counts: of the latest generation, the fullest first answer or the last try."""
        answered = self.status in ANSWERS
        time = self.finished if answered else -self.finished
        return _RANK.pack(
            _ZERO - self.generation, not answered, len(self.tables_left_out), _ZERO + time
        )


def declare(files: Files, layout: Layout) -> None:
    """Comes before a layout's first result, so that its views exist and have the right types."""
    name = f"{layout.folder}/{LAYOUT_FILE}"
    with suppress(FileNotFoundError, DamagedFileError):
        if files.read_json(name) == layout.to_json():
            return
    files.write_json(name, layout.to_json())


def new_file_name(layout: Layout, is_bulky: bool = False) -> str:
    return f"{layout.folder}/{unique_name()}{BULKY if is_bulky else '.parquet'}"


def set_aside(files: Files, name: str) -> None:
    """Move a damaged file to where no view reads it."""
    with suppress(FileNotFoundError):
        files.write(f"{DAMAGED}/{name.replace('/', '-')}.damaged", files.read(name))
        files.delete(name)


def read_columns(files: Files, name: str, columns: Sequence[str]) -> pa.Table:
    """Those of them that the file has."""
    return files.read_parquet(name, lambda file: file.read(list(columns), use_threads=False))


def keys_of(rows: pa.Table) -> list[ResultKey]:
    def column(name: str, in_first_edition: Any) -> list[Any]:
        present = name in rows.column_names
        return rows[name].to_pylist() if present else [in_first_edition] * len(rows)

    finished = [at for part in rows["finished"].chunks for at in part.view(pa.int64()).to_pylist()]
    ids, statuses = rows["scenario_id"].to_pylist(), rows["status"].to_pylist()
    later = column("generation", 0), column("tables_left_out", [])
    return list(map(ResultKey, ids, statuses, finished, *later))


def each_file(
    files: Files,
    folder: str,
    read: Callable[[str], T],
    on_damage: Callable[[str], None] = lambda _: None,
) -> Iterator[tuple[str, T]]:
    """Reads the Parquet files below a folder, and misses no row that is being merged meanwhile."""
    seen: set[str] = set()
    complete = False
    while not complete:
        complete = True
        for name in files.sizes(folder):
            if name in seen or not name.endswith(".parquet"):
                continue
            seen.add(name)
            try:
                content = read(name)
            except FileNotFoundError:
                complete = False  # merged into a file that the next listing has
            except DamagedFileError:
                on_damage(name)
            else:
                yield name, content


def rows_in_force(
    files: Files,
    model: str,
    ids: Collection[str],
    columns: Sequence[str] | None = None,
    on_damage: Callable[[str], None] = lambda _: None,
) -> dict[str, pa.Table]:
    """The row that the views show for each of these scenarios."""
    found: dict[str, tuple[bytes, pa.Table]] = {}
    for key, row in _rows_of(files, model, set(ids), columns, on_damage):
        if key.id not in found or key.rank < found[key.id][0]:
            found[key.id] = key.rank, row
    return {id_: row for id_, (_, row) in found.items()}


def latest_try(files: Files, model: str, id_: str, column: str) -> pa.Table | None:
    tries = _rows_of(files, model, {id_}, [column], lambda _: None)
    return max(tries, key=lambda each: each[0].finished, default=(None, None))[1]


def rewrite(files: Files, kept: Mapping[str, Collection[int]]) -> None:
    """Replace files of one folder by one with these of their rows. It is written before they go.

    Through a temporary file, and a few rows at a time, so that memory stays small.
    """
    first = next(iter(kept))
    folder = first.rpartition("/")[0]
    if any(kept.values()):
        schema = files.read_parquet(first, lambda file: file.schema_arrow)
        with tempfile.TemporaryFile() as merged:
            try:
                with pq.ParquetWriter(merged, schema, **PARQUET_OPTIONS) as writer:
                    for group in _row_groups(files, kept):
                        writer.write_table(group)
            except FileNotFoundError:
                raise
            except (OSError, pa.ArrowException) as error:
                if getattr(error, "errno", None):
                    raise StoreUnavailableError(
                        f"Cannot write to {tempfile.gettempdir()}: {error}."
                    ) from None
                raise DamagedFileError(folder) from None
            merged.seek(0)
            suffix = BULKY if any(name.endswith(BULKY) for name in kept) else ".parquet"
            files.write(f"{folder}/{unique_name()}{suffix}", merged)
    for name in kept:
        files.delete(name)


def _row_groups(files: Files, kept: Mapping[str, Collection[int]]) -> Iterator[pa.Table]:
    pending: list[pa.RecordBatch] = []
    size = 0
    for name in filter(kept.get, kept):
        content = pa.BufferReader(files.read(name))
        file, first = pq.ParquetFile(content, page_checksum_verification=True), 0
        at_once = 1 + file.metadata.num_rows * _READ_BYTES // content.size()
        for rows in file.iter_batches(at_once, use_threads=False):
            wanted = [first + at in kept[name] for at in range(len(rows))]
            first += len(rows)
            if any(wanted):
                pending.append(rows if all(wanted) else rows.filter(pa.array(wanted)))
                size += pending[-1].nbytes
            if size >= _ROW_GROUP_BYTES:
                yield pa.Table.from_batches(pending)
                pending, size = [], 0
    if pending:
        yield pa.Table.from_batches(pending)


def _rows_of(
    files: Files,
    model: str,
    ids: set[str],
    columns: Sequence[str] | None,
    on_damage: Callable[[str], None],
) -> Iterator[tuple[ResultKey, pa.Table]]:
    def groups_with_ids(file: pq.ParquetFile) -> pa.Table:
        groups = [
            group
            for group in range(file.num_row_groups)
            if not ids.isdisjoint(file.read_row_group(group, ["scenario_id"])[0].to_pylist())
        ]
        return file.read_row_groups(groups, columns and [*KEYS, *columns], use_threads=False)

    read = partial(files.read_parquet, read=groups_with_ids)
    for _, rows in each_file(files, f"{RESULTS}/{model}", read, on_damage):
        for at, key in enumerate(keys_of(rows)):
            if key.id in ids:
                yield key, rows if len(rows) == 1 else rows.take([at])
