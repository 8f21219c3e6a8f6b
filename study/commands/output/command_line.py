"""Commands to show, ready to paste into the user's shell."""

import os
import shlex
import subprocess


def command_line(command: str, store: str | None, *arguments: str) -> str:
    words = ["wattsweep", command, *(["--store", store] if store else []), *arguments]
    if os.name == "nt":
        return subprocess.list2cmdline(words)
    return " ".join(_quoted(word) for word in words)


def _quoted(word: str) -> str:
    if "'" in word and not set(word) & set('"$`\\!'):
        return f'"{word}"'
    return shlex.quote(word)
