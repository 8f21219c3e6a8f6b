"""The service's own folder: uploaded files, and each run's study file and log."""

import os
import re
import secrets
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from platformdirs import user_data_path

from wattsweep.analysis.sql.served import RUN_TOKEN, VIEW_TOKEN
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.format import slug
from wattsweep.models.errors import InputError

_FILE_NAME = re.compile(r'[^\x00-\x1f/\\:*?"<>|.][^\x00-\x1f/\\:*?"<>|]*(?<![. ])')
_MOST_NAME_BYTES = 200
_LOG_BYTES = 100_000


class Workspace:
    """A study's relative paths start here."""

    def __init__(self, files: Files, folder: Path | None = None) -> None:
        beside_results = Path(files.root, "service")
        in_home = user_data_path("wattsweep", appauthor=False) / slug(files.location)
        self.folder = (folder or (beside_results if files.is_local else in_home)).resolve()
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make {self.folder} for uploads and logs: {error.strerror}. Give another "
                "place with --folder."
            ) from None

    def keep(self, uploads: Sequence[tuple[str, IO[bytes]]]) -> list[str]:
        """Their paths, in a new folder, so that none replaces a file that a study reads."""
        names = [name for name, _ in uploads]
        for name in names:
            is_plain = _FILE_NAME.fullmatch(name) and not PureWindowsPath(name).is_reserved()
            if not is_plain or len(name.encode(errors="replace")) > _MOST_NAME_BYTES:
                raise InputError(f"{name!r} is no plain file name. Rename the file.")
        if len({name.casefold() for name in names}) < len(names):
            raise InputError("Two of the files have one name. Upload them one by one.")
        place = f"uploads/{secrets.token_hex(4)}"
        (self.folder / place).mkdir(parents=True)
        for name, content in uploads:
            with (self.folder / place / name).open("xb") as file:
                shutil.copyfileobj(content, file)
        return [f"{place}/{name}" for name in names]

    def study_file(self, id_: str) -> Path:
        return self.folder / f"{id_}.yaml"

    def log_file(self, run_id: str) -> Path:
        return self.folder / f"{run_id}.log"

    def log(self, run_id: str) -> str | None:
        """Its end. None for a run that was started in another way."""
        if not self.log_file(run_id).exists():
            return None
        with self.log_file(run_id).open("rb") as log:
            log.seek(max(log.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
            return log.read().decode(errors="replace")

    def start(
        self, module: str, *arguments: str, owner: str, **streams: Any
    ) -> subprocess.Popen[bytes]:
        """A Python process that the server's Ctrl-C does not reach, and that knows no token."""
        environment = {k: v for k, v in os.environ.items() if k not in (RUN_TOKEN, VIEW_TOKEN)}
        environment |= {"WATTSWEEP_USER": owner, "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}
        detached: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            detached = {
                "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
            }
        command = [sys.executable, "-P", "-m", module, *arguments]
        return subprocess.Popen(command, cwd=self.folder, env=environment, **detached, **streams)
