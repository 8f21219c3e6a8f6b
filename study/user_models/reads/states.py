"""The record of what a scenario stood on: a state, by the kind and name of each thing."""

import hashlib
import json
import os
import re
import stat
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from wattsweep.study.config.environment import QUIET, THREAD_SETTINGS

Reads = dict[str, str]
"""As in `{"file data/load.csv": "3f1c..."}`."""
ABSENT, FOLDER = "", "folder"
DIGEST_LENGTH = 20


class Kind(StrEnum):
    CODE = "code"
    """A script's text, or all that a function in memory reaches."""
    FILE = "file"
    """Its content."""
    PATH = "path"
    """Whether it exists, and its size."""
    STAMP = "stamp"
    """The size and time of a large file that may have been read unseen."""
    LISTING = "listing"
    LEFT = "left"
    """A file that was looked for in vain, and then written."""
    MODULE = "module"
    VARIABLE = "variable"
    VARIABLES = "variables"
    """All whose names start so."""
    KEPT = "kept"
    """No input: a pattern of `keep_files` under which it was solved."""
    UNKNOWN = "unknown"
    """Something that cannot be verified. Its name says what."""

    def of(self, name: str) -> str:
        return f"{self} {name}"


def kind_and_name(key: str) -> tuple[str, str]:
    kind, _, name = key.partition(" ")
    return kind, name


def as_text(reads: Mapping[str, str]) -> str:
    return json.dumps(reads, sort_keys=True, separators=(",", ":"))


def patterns_kept(record: Sequence[str]) -> list[str]:
    parts = (json.loads(part) for part in record if part.startswith(f'{{"{Kind.KEPT} '))
    return [kind_and_name(key)[1] for part in parts for key in part]


def digest_of(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:DIGEST_LENGTH]


def file_digest(path: str, length: int | None = DIGEST_LENGTH) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:length]
    except OSError:
        return "unreadable"


class Entry(NamedTuple):
    """What is at a path. Links are followed."""

    mode: int = 0
    size: int = 0
    modified_ns: int = 0
    inode: int = 0

    @classmethod
    def at(cls, path: str) -> "Entry":
        try:
            found = os.stat(path)
        except (OSError, ValueError):
            return cls()
        return cls(found.st_mode, found.st_size, found.st_mtime_ns, found.st_ino)

    @property
    def exists(self) -> bool:
        return bool(self.mode)

    @property
    def is_file(self) -> bool:
        return stat.S_ISREG(self.mode)

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.mode)

    @property
    def state(self) -> str:
        return FOLDER if self.is_folder else f"{self.size} bytes" if self.exists else ABSENT


_UNLISTED = {"__pycache__", ".DS_Store", ".ipynb_checkpoints"}


def listing_state(folder: str, names: Iterable[str], store: str) -> str:
    """Without what tools put there, the store included."""
    left_out = _UNLISTED | {os.path.basename(store) if os.path.dirname(store) == folder else ""}
    return digest_of(sorted(set(names) - left_out))


SET_FOR_A_SCENARIO = {
    **dict.fromkeys(THREAD_SETTINGS, "1"),
    **QUIET,
    "MPLBACKEND": "agg",  # on a desktop, plt.show() would wait for someone to close each figure
    "PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS": "false",
}
_OF_THE_SESSION = re.compile(
    r"_|(OLD)?PWD|SHLVL|COLUMNS|LINES|(WAYLAND_)?DISPLAY|WINDOWID|XAUTHORITY|STY|PS1|(GIT_)?PAGER"
    r"|\w*COLOR\w*|TMPDIR|TE?MP|SECURITYSESSIONID|SESSION_MANAGER|INVOCATION_ID|JOURNAL_STREAM"
    r"|SYSTEMD_EXEC_PID|PYTEST_CURRENT_TEST|PYTHONUNBUFFERED|TERM|TMUX|XDG_SESSION\w*"
    r"|PYTHONDONTWRITEBYTECODE|ARROW_DEFAULT_MEMORY_POOL"
    r"|(I?TERM|TMUX|SSH|DBUS|GNOME|KONSOLE|WT|VSCODE|JPY|PYDEVD|KMP|SLURM|RAY|WATTSWEEP|MLFLOW|_)_\w*"
)


def is_of_the_session(name: str) -> bool:
    """Whether a variable differs from one terminal or job to the next, or is one of ours."""
    return name in SET_FOR_A_SCENARIO or bool(_OF_THE_SESSION.fullmatch(name))


def variable_state(name: str, value: str | None) -> str:
    return ABSENT if value is None else digest_of((name, value))


def variables_state(prefix: str, environment: Mapping[str, str]) -> str:
    chosen = (each for each in environment.items() if each[0].startswith(prefix))
    return digest_of(sorted(each for each in chosen if not is_of_the_session(each[0])))
