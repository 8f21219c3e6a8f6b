"""Whether a study's input files are still as they were when it was run."""

import hashlib
from pathlib import Path

from wattsweep.analysis.store.studies import StudyRecord


def input_states(record: StudyRecord) -> dict[str, str]:
    """By path: whether the file is `unchanged`, `changed` or `not found` on this machine now."""
    return {path: _state(Path(path), digest) for path, digest in record.inputs.items()}


def _state(path: Path, digest: str) -> str:
    try:
        if not path.is_file():
            return "not found"
        with path.open("rb") as file:
            same = hashlib.file_digest(file, "sha256").hexdigest() == digest
    except OSError:
        return "not found"
    return "unchanged" if same else "changed"
