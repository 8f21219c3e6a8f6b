"""Gives back the files that `keep_files` has stored."""

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from wattsweep.analysis.sql.reader import Store
from wattsweep.analysis.store.format import ATTACHMENTS, KEPT_FILES
from wattsweep.analysis.store.results import rows_in_force

_SCENARIOS_AT_ONCE = 50


def kept_files(store: Store, model: str, ids: Sequence[str]) -> Iterator[tuple[str, Path, bytes]]:
    """Each one's scenario, path and content. `..` becomes `up`, to stay within a folder."""
    for start in range(0, len(ids), _SCENARIOS_AT_ONCE):
        some = ids[start : start + _SCENARIOS_AT_ONCE]
        for id_, row in rows_in_force(store.files, model, some, [ATTACHMENTS]).items():
            for each in (
                row[ATTACHMENTS][0].as_py() if ATTACHMENTS in row.column_names else None
            ) or ():
                if each["name"].startswith(KEPT_FILES):
                    name = each["name"].removeprefix(KEPT_FILES).replace("\\", "/").replace(":", "")
                    parts = PurePosixPath(name.lstrip("/")).parts
                    yield (
                        id_,
                        Path(*("up" if part == ".." else part for part in parts)),
                        each["content"],
                    )
