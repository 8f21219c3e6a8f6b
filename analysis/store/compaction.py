"""Merges small files into large ones, while others read and write.

The merged file is written before its sources are deleted, and only those sources are. In between,
and when two compactions overlap, rows are there twice, which the views already allow for. So no
lock is needed, and a kill at any moment loses nothing.
"""

import time
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import pyarrow as pa

from wattsweep.analysis.store.deletion import finish_deletions
from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import RESULTS, SMALL_BYTES, STUDIES
from wattsweep.analysis.store.names import UNFINISHED
from wattsweep.analysis.store.results import BULKY, KEYS, keys_of, read_columns, rewrite, set_aside
from wattsweep.analysis.store.studies import revision_of

_MERGED_BYTES = 16_000_000
_ABANDONED_SECONDS = 24 * 3600


@dataclass
class Compaction:
    files_before: int = 0
    files_after: int = 0
    damaged: list[str] = field(default_factory=list)


def merge_small_files(
    files: Files, folder: str = RESULTS, at_least: int = 2, bulky_too: bool = True
) -> None:
    by_folder: dict[str, dict[str, int]] = defaultdict(dict)
    for name, size in files.sizes(folder).items():
        is_wanted = bulky_too or not name.endswith(BULKY)
        if name.endswith(".parquet") and size < SMALL_BYTES and is_wanted:
            by_folder[name.rpartition("/")[0]][name] = size
    for sizes in by_folder.values():
        if len(sizes) >= at_least:
            for names in _groups(sizes):
                # Another compaction got there first, or a file is damaged: leave them as they are.
                with suppress(FileNotFoundError, DamagedFileError):
                    rewrite(files, _rows_in_force(files, names))


def compact(files: Files) -> Compaction:
    """Check every page, set damaged files aside, merge the rest and delete what is left over."""
    listing = files.sizes(RESULTS) | files.sizes(STUDIES)
    report = Compaction(files_before=len(listing))
    for name in listing:
        lacks_record = name.startswith(STUDIES) and f"{revision_of(name)}.json" not in listing
        if name.endswith(UNFINISHED) or (lacks_record and name.endswith(".parquet")):
            if _abandoned(name):
                files.delete(name)
        elif name.endswith(".parquet"):
            try:
                with suppress(FileNotFoundError):
                    files.verify(name)
            except DamagedFileError:
                set_aside(files, name)
                report.damaged.append(name)
    finish_deletions(files)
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


def _rows_in_force(files: Files, names: list[str]) -> dict[str, Collection[int]]:
    """By file. It leaves out those that the views would: repeats, and tries that were replaced.

    Only ids that repeat become Python objects, since files may have a hundred thousand rows.
    """
    import pyarrow.compute as pc

    keys = {name: read_columns(files, name, KEYS) for name in names}
    ids = pa.chunked_array(
        [part for rows in keys.values() for part in rows["scenario_id"].chunks], pa.string()
    )
    counts = pc.value_counts(ids)
    repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    rivals = defaultdict(list)
    for name, rows in keys.items() if len(repeated) else ():
        at = pc.indices_nonzero(pc.is_in(rows["scenario_id"], repeated))
        for row, key in zip(at.to_pylist(), keys_of(rows.take(at)), strict=True):
            rivals[key.id].append((key.rank, name, row))
    dropped = defaultdict(set)
    for each in rivals.values():
        for _, name, row in sorted(each)[1:]:
            dropped[name].add(row)
    return {
        name: set(range(len(rows))) - dropped[name] if name in dropped else range(len(rows))
        for name, rows in keys.items()
    }
