"""Sends a job's large input files through the store, since Ray takes 100 MiB with a job at most."""

import hashlib
import json
import logging
from collections.abc import Callable
from pathlib import Path

from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import INPUTS
from wattsweep.analysis.store.names import unique_name
from wattsweep.models.errors import InputError

logger = logging.getLogger(__name__)
MANIFEST = "staged.json"
"""In a job's folder: the SHA-256 of each file that is in the store instead, by its name there."""
MOST_BYTES_WITH_JOB = 50_000_000

Bundle = dict[str, Path | str]


def stage_large_files(bundle: Bundle, store: str, say: Callable[[str], None]) -> Bundle:
    """The bundle without its largest files. One that the store has already is not sent again."""
    sizes = {name: each.stat().st_size for name, each in bundle.items() if isinstance(each, Path)}
    left = sum(sizes.values())
    if left <= MOST_BYTES_WITH_JOB:
        return bundle
    files = Files(store)
    if files.is_local and not Path(files.root).parent.is_dir():
        raise InputError(
            f"The study's files have {left / 1e6:,.0f} MB, so they must travel through the store, "
            f"and this machine has no {Path(store).parent}. Use a bucket as the store, or submit "
            "from a machine that sees that folder."
        )
    stored, digests = files.sizes(INPUTS), {}
    for name in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if left <= MOST_BYTES_WITH_JOB:
            break
        path = Path(bundle[name])
        digests[name] = _digest(path)
        if stored.get(f"{INPUTS}/{digests[name]}") != sizes[name]:
            say(f"Sending {path.name} ({sizes[name] / 1e6:,.0f} MB) through the store.")
            files.upload(f"{INPUTS}/{digests[name]}", path)
        left -= sizes[name]
    rest = {name: content for name, content in bundle.items() if name not in digests}
    return rest | {MANIFEST: json.dumps(digests)}


def fetch_staged_files(manifest: Path, store: str) -> None:
    """Into the job's folder, which Ray shares among jobs with the same files."""
    files = Files(store)
    for name, digest in json.loads(manifest.read_text(encoding="utf-8")).items():
        target = manifest.parent / name
        if target.exists():
            continue
        logger.info("Fetching %s from the store.", name)
        unfinished = target.with_name(f".{unique_name()}")
        try:
            files.download(f"{INPUTS}/{digest}", unfinished)
            if _digest(unfinished) != digest:
                files.delete(f"{INPUTS}/{digest}")
                raise InputError(f"{target.name} is damaged in {store}. Submit the study again.")
            unfinished.replace(target)
        except FileNotFoundError:
            raise InputError(
                f"{target.name} was sent to {store}, and the cluster's head does not find it "
                "there. Submit the study again, with a store that both machines reach."
            ) from None
        finally:
            unfinished.unlink(missing_ok=True)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
