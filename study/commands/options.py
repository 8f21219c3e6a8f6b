"""What the commands share: the store option and the exit statuses."""

import shlex
from typing import Annotated

import typer

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130

StoreOption = Annotated[
    str | None,
    typer.Option(
        "--store",
        metavar="FOLDER|URL",
        help="A folder or s3://bucket/prefix. By default WATTSWEEP_STORE, or else ./results.",
    ),
]
StudyArguments = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[STUDY] [KEY=VALUE]...",
        help="A study file or a bundled study, and overrides such as model.target=0.9,0.95.",
    ),
]


def command_line(command: str, store: str | None, *arguments: str) -> str:
    """A command to show, ready to paste into a shell."""
    words = ["wattsweep", command, *(["--store", store] if store else []), *arguments]
    return " ".join(_quoted(word) for word in words)


def _quoted(word: str) -> str:
    if "'" in word and not set(word) & set('"$`\\!'):
        return f'"{word}"'
    return shlex.quote(word)
