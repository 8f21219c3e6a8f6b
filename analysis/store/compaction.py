"""Merges small files into large ones, while others read and write.

The merged file is written before its sources are deleted, and only those sources are. In between,
and when two compactions overlap, rows are there twice, which the views already allow for. So no
lock is needed, and a kill at any moment loses nothing.
"""

import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.parquet as pq

from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import (
    PARQUET_OPTIONS,
    UNFINISHED,
    Files,
    read_through,
    unique_name,
)
from wattsweep.analysis.store.format import ANSWERS, RESULTS, SMALL_BYTES, STUDIES
from wattsweep.analysis.store.results import set_aside
from wattsweep.analysis.store.studies import current_revisions, revision_of

_MERGED_BYTES = 16_000_000
_ROW_GROUP_BYTES = 8_000_000
_READ_BYTES = 50_000
"""Of Parquet, which can be thirty times as much in memory."""
_KEYS = ["scenario_id", "status", "finished"]
_ABANDONED_SECONDS = 24 * 3600


@dataclass
class Compaction:
    files_before: int = 0
    files_after: int = 0
    damaged: list[str] = field(default_factory=list)


def merge_small_files(files: Files, folder: str = RESULTS, at_least: int = 2) -> None:
    by_folder: dict[str, dict[str, int]] = defaultdict(dict)
    for name, size in files.sizes(folder).items():
        if name.endswith(".parquet") and size < SMALL_BYTES:
            by_folder[name.rpartition("/")[0]][name] = size
    for parent, sizes in by_folder.items():
        if len(sizes) >= at_least:
            for names in _groups(sizes):
                # Another compaction got there first, or a file is damaged: leave them as they are.
                with suppress(FileNotFoundError, DamagedFileError):
                    _merge(files, parent, names)


def compact(files: Files) -> Compaction:
    """Check every page, set damaged files aside, merge the rest and delete what is left over."""
    listing = files.sizes(RESULTS) | files.sizes(STUDIES)
    report = Compaction(files_before=len(listing))
    in_force = {
        each.stem for each in current_revisions(files, files.sizes(STUDIES), lambda _: None)
    }
    for name in listing:
        superseded = name.startswith(STUDIES) and revision_of(name) not in in_force
        if name.endswith(UNFINISHED) or (superseded and name.endswith(".parquet")):
            if _abandoned(name):
                files.delete(name)
        elif name.endswith(".parquet"):
            try:
                with suppress(FileNotFoundError):
                    files.read_parquet(name, read_through)
            except DamagedFileError:
                set_aside(files, name)
                report.damaged.append(name)
    merge_small_files(files)
    report.files_after = len(files.sizes(RESULTS) | files.sizes(STUDIES))
    return report


def _abandoned(name: str) -> bool:
    """Young files may belong to a run that is still going."""
    stamp = name.rpartition("/")[2].lstrip(".").partition("-")[0]
    return stamp.isdigit() and time.time() - int(stamp) / 1e6 > _ABANDONED_SECONDS


def _groups(sizes: dict[str, int]) -> Iterator[list[str]]:
    names: list[str] = []
    total = 0
    for name, size in sizes.items():
        names.append(name)
        total += size
        if total >= _MERGED_BYTES:
            yield names
            names, total = [], 0
    if len(names) > 1:
        yield names


def _merge(files: Files, folder: str, names: list[str]) -> None:
    """Through a temporary file, and a few rows at a time, so that memory stays small."""
    schema = files.read_parquet(names[0], lambda file: file.schema_arrow)
    try:
        with tempfile.TemporaryFile() as merged:
            with pq.ParquetWriter(merged, schema, **PARQUET_OPTIONS) as writer:
                pending: list[pa.RecordBatch] = []
                size = 0
                for rows in _rows_in_force(files, names):
                    pending.append(rows)
                    size += rows.nbytes
                    if size >= _ROW_GROUP_BYTES:
                        writer.write_table(pa.Table.from_batches(pending))
                        pending, size = [], 0
                if pending:
                    writer.write_table(pa.Table.from_batches(pending))
            merged.seek(0)
            files.write(f"{folder}/{unique_name()}.parquet", merged)
    except (OSError, pa.ArrowException):
        raise DamagedFileError(folder) from None
    for name in names:
        files.delete(name)


def _rows_in_force(files: Files, names: list[str]) -> Iterator[pa.RecordBatch]:
    """Leaves out the rows that the views would: repeats, and tries that a later one replaced."""
    best: dict[str, tuple[bool, int, int, int]] = {}
    for index, name in enumerate(names):
        keys = files.read_parquet(name, lambda file: file.read(_KEYS, use_threads=False))
        for row, (id_, status, finished) in enumerate(zip(*keys.columns, strict=True)):
            answered = status.as_py() in ANSWERS
            rank = (not answered, finished.value * (1 if answered else -1), index, row)
            best[id_.as_py()] = min(rank, best.get(id_.as_py(), rank))
    kept = defaultdict(set)
    for *_, index, row in best.values():
        kept[index].add(row)
    for index in sorted(kept):
        content = pa.BufferReader(files.read(names[index]))
        file, first = pq.ParquetFile(content, page_checksum_verification=True), 0
        at_once = 1 + file.metadata.num_rows * _READ_BYTES // content.size()
        for rows in file.iter_batches(at_once, use_threads=False):
            wanted = [first + at in kept[index] for at in range(len(rows))]
            first += len(rows)
            if any(wanted):
                yield rows if all(wanted) else rows.filter(pa.array(wanted))
