"""Deletes a study and frees its results, beside runs and queries, and with no lock.

A deletion first lists the rows that it means to remove in a *notice*, and then looks again at what
the studies need. A run first records what it needs, and then looks for notices. So one of the two
always sees the other: either the row is spared, or the run solves it again. The notice goes last,
and tells the next `delete` or `compact` what a killed deletion has left undone.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import pyarrow as pa

from wattsweep.analysis.store.errors import DamagedFileError, StoreError, StoreUnavailableError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import DELETING, INPUTS, RESULTS, STUDIES, slug
from wattsweep.analysis.store.names import unique_name
from wattsweep.analysis.store.results import each_file, read_columns, rewrite
from wattsweep.analysis.store.runs import RunRecords, runs_folder
from wattsweep.analysis.store.studies import all_revisions, current_revisions, study_folder
from wattsweep.analysis.store.usage import ResultIndex, ids_named_by

RowKeys = set[tuple[str, int]]
"""Each row's id, and when it finished. A later result of the same scenario is another row."""
_NOTICE = pa.schema([("scenario_id", pa.string()), ("finished", pa.int64())])
_FILES_BETWEEN_LOOKS = 100


@dataclass(frozen=True)
class Deletion:
    """What deleting a study frees."""

    study: str
    results: int
    """Scenarios and shared steps that no other study needs."""
    shared: int
    """Results of the study that stay, since another study needs them."""
    size_bytes: int
    owners: tuple[str, ...] = ()
    """Whose runs go with it."""


class StudyDeleter:
    """Making one changes nothing: `deletion` says what `delete` would free."""

    def __init__(self, files: Files, study: str) -> None:
        self._files, self._study = files, study
        self._refuse_if_live()
        self._runs = files.sizes(runs_folder(study))
        self._own = files.sizes(study_folder(study))
        self._index = ResultIndex(files)
        needed = _Needs(files, self._index, ignored=self._own).ids()
        sizes, size = files.sizes(RESULTS), float(sum(self._own.values()))
        self._doomed: RowKeys = set()
        for name, rows in self._index.rows.items():
            unneeded = [row for row in rows if row[0] not in needed]
            self._doomed.update(unneeded)
            size += sizes.get(name, 0) * len(unneeded) / max(len(rows), 1)
        stored = {id_ for rows in self._index.rows.values() for id_, _ in rows}
        shared = self._index.with_steps(ids_named_by(files, self._own)) & needed & stored
        freed = len({id_ for id_, _ in self._doomed})
        owners = {each.owner for each in RunRecords(files).of(study)}
        owners |= {each.owner for each in all_revisions(files, study) if each.owner}
        self.deletion = Deletion(study, freed, len(shared), round(size), tuple(sorted(owners)))

    def delete(self) -> None:
        files = self._files
        self._refuse_if_live()  # one may have begun while the user was asked
        inputs = _input_digests(files, self._own)
        notice = f"{DELETING}/{slug(self._study)}.{unique_name()}.parquet"
        # A full disk is a reason to delete. Without a notice, a run finds a loss at its end.
        with suppress(StoreUnavailableError):
            columns = [[row[at] for row in self._doomed] for at in range(2)]
            files.write_parquet(notice, pa.table(columns, schema=_NOTICE))
        # Records before points, and the oldest first, so that no earlier revision comes back.
        for name in sorted(self._own, key=lambda name: (not name.endswith(".json"), name)):
            files.delete(name)
        for name in self._runs:
            files.delete(name)
        _remove_rows(files, self._index, self._doomed)
        staged = files.sizes(INPUTS)
        for digest in inputs - _input_digests(files, files.sizes(STUDIES)) if staged else ():
            if f"{INPUTS}/{digest}" in staged:
                files.delete(f"{INPUTS}/{digest}")
        files.delete(notice)
        finish_deletions(files)
        files.remove_empty_folder(study_folder(self._study))
        files.remove_empty_folder(runs_folder(self._study))

    def _refuse_if_live(self) -> None:
        for run in RunRecords(self._files).live(self._study):
            raise StoreError(
                f"The study {self._study} is running ({run}), so nothing was deleted. Stop that "
                "run first. One that was killed counts as lost within a minute."
            )


def has_remains(files: Files, study: str) -> bool:
    """Whether anything is left of a study, such as after a deletion that was killed."""
    notices = (name for name in files.sizes(DELETING) if f"/{slug(study)}." in name)
    return bool(files.sizes(study_folder(study)) or files.sizes(runs_folder(study))) or any(notices)


def rows_under_notice(files: Files) -> dict[str, RowKeys]:
    """By notice."""
    read = partial(read_columns, files, columns=_NOTICE.names)
    return {
        name: set(zip(rows[0].to_pylist(), rows[1].to_pylist(), strict=True))
        for name, rows in each_file(files, DELETING, read, files.delete)
    }


def finish_deletions(files: Files) -> None:
    for notice, doomed in rows_under_notice(files).items():
        _remove_rows(files, ResultIndex(files), doomed)
        files.delete(notice)


class _Needs:
    """What any revision of any study names, also one whose record is not written yet."""

    def __init__(self, files: Files, index: ResultIndex, ignored: Collection[str] = ()) -> None:
        self._files, self._index = files, index
        self._seen = set(ignored)
        self._ids: set[str] = set()

    def ids(self) -> set[str]:
        if new := self._files.sizes(STUDIES).keys() - self._seen:
            self._seen |= new
            self._ids |= self._index.with_steps(ids_named_by(self._files, new, self._refuse))
        return self._ids

    def _refuse(self, name: str) -> None:
        raise StoreError(
            f"{self._files.location}/{name} is damaged, so it is not known which results its study "
            "needs. Run that study again, or delete it first."
        )


def _remove_rows(files: Files, index: ResultIndex, doomed: RowKeys) -> None:
    """Until a look finds none, since a compaction may have copied some meanwhile."""
    needs = _Needs(files, index)
    damaged: set[str] = set()

    def kept_rows(name: str) -> set[int]:
        rows = enumerate(index.rows[name])
        return {at for at, row in rows if row not in doomed or row[0] in needed}

    while True:
        index.refresh()
        needed = needs.ids()
        names = [name for name, rows in index.rows.items() if len(kept_rows(name)) < len(rows)]
        if set(names) <= damaged:
            return
        # Files that go whole come first, which makes room for those that are written anew.
        for count, name in enumerate(sorted(names, key=lambda name: len(kept_rows(name))), 1):
            if kept_rows(name) or count % _FILES_BETWEEN_LOOKS == 0:
                needed = needs.ids()
            try:
                with suppress(FileNotFoundError):
                    rewrite(files, {name: kept_rows(name)})
            except DamagedFileError:
                damaged.add(name)


def _input_digests(files: Files, names: Collection[str]) -> set[str]:
    records = current_revisions(files, names, lambda _: None)
    return {digest for record in records for digest in record.inputs.values()}
