"""Which results a study uses, and how much room they take."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial

from wattsweep.analysis.store.errors import DamagedFileError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import RESULTS
from wattsweep.analysis.store.results import each_file, read_columns
from wattsweep.analysis.store.studies import StudyRecord, study_folder


class ResultIndex:
    """The rows of each file of results, and the steps that each scenario stands on."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self.rows: dict[str, list[tuple[str, int]]] = {}
        """By file: each row's id, and when it finished."""
        self._steps: dict[str, set[str]] = defaultdict(set)
        self.refresh()

    def refresh(self) -> None:
        self.rows = dict(each_file(self._files, RESULTS, self._rows_of))

    def with_steps(self, ids: Iterable[str]) -> set[str]:
        found: set[str] = set()
        new = set(ids)
        while new:
            found |= new
            new = {step for id_ in new for step in self._steps.get(id_, ())} - found
        return found

    def _rows_of(self, name: str) -> list[tuple[str, int]]:
        if name in self.rows:
            return self.rows[name]
        rows = read_columns(self._files, name, ["scenario_id", "finished", "steps"])
        ids = rows["scenario_id"].to_pylist()
        for id_, steps in zip(ids, rows["steps"].to_pylist(), strict=True):
            if steps and steps != "{}":
                self._steps[id_].update(json.loads(steps).values())
        return list(zip(ids, (each.value for each in rows["finished"]), strict=True))


def ids_named_by(
    files: Files,
    names: Iterable[str],
    on_damage: Callable[[str], None] = lambda _: None,
    with_steps: bool = True,
) -> Iterator[str]:
    """The scenarios in these files of points, and the steps that a run has yet to use for them."""
    read = partial(read_columns, files, columns=["scenario_id", *["steps"] * with_steps])
    for name in (name for name in names if name.endswith(".parquet")):
        try:
            with suppress(FileNotFoundError):
                points = read(name)
                yield from points["scenario_id"].to_pylist()
                if "steps" in points.column_names:
                    yield from (step for each in points["steps"].to_pylist() for step in each or ())
        except DamagedFileError:
            on_damage(name)


def first_points(files: Files, record: StudyRecord, most: int) -> dict[str, str]:
    """A revision's first scenarios with their points, by id. The other points are not read."""
    found: dict[str, str] = {}
    for name in files.sizes(study_folder(record.name)):
        if name.startswith(record.stem) and name.endswith(".parquet"):
            for id_, point in zip(
                *read_columns(files, name, ["scenario_id", "point"]).columns, strict=True
            ):
                found.setdefault(id_.as_py(), point.as_py())
                if len(found) == most:
                    return found
    return found


def study_sizes(files: Files, studies: Iterable[str]) -> dict[str, int]:
    """With earlier revisions and shared steps. A file's bytes are split evenly among its rows."""
    index, sizes = ResultIndex(files), files.sizes(RESULTS)
    bytes_by_id: dict[str, float] = defaultdict(float)
    for name, rows in index.rows.items():
        for id_, _ in rows:
            bytes_by_id[id_] += sizes.get(name, 0) / len(rows)
    found = {}
    for study in studies:
        own = files.sizes(study_folder(study))
        ids = index.with_steps(ids_named_by(files, own))
        found[study] = round(sum(own.values()) + sum(bytes_by_id[id_] for id_ in ids))
    return found
