"""Finds the files that SQL would write, before it runs. DuckDB has no read-only folders."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import duckdb

from wattsweep.analysis.store.errors import StoreError
from wattsweep.analysis.store.files import Files
from wattsweep.analysis.store.protection import Protection

_SETTINGS = (
    *("temp_directory", "profile_output", "profiling_output", "log_query_path"),
    *("home_directory", "secret_directory", "extension_directories"),
)
"""They name a place that DuckDB writes to."""
_LOGGERS = ("enable_logging", "enable_profiling")
_MAY_WRITE = re.compile("|".join(("copy", "export", "attach", *_SETTINGS, *_LOGGERS)), re.I)
_BEFORE_A_COMMAND = (";", "explain", "analyze", "analyse")
_BEFORE_A_SETTING = ("set", "pragma", "global", "session", "local")
_BEFORE_A_NAME = ("database", "or", "replace", "if", "not", "exists", "to", "=")
_PLAIN_TEXT = re.compile(r"'((?:[^']|'')*)'")
_AFTER_A_NAME = re.compile(r"[;()]|[a-z_]+")


def refuse_harmful_writes(sql: str, files: Files) -> None:
    if not _MAY_WRITE.search(sql):
        return
    protection = Protection(files)
    for name in _destinations(_tokens(sql)):
        if "://" in name and not name.startswith("file:"):
            inner, outer = sorted((f"{name.rstrip('/')}/", f"{files.location}/"), key=len)
            why = f"{name} is in the store, or holds it." if outer.startswith(inner) else None
        else:
            path = urlsplit(name).path if name.startswith("file:") else name
            why = protection.of_tree(Path(path).expanduser())
        if why:
            raise StoreError(f"{why} Write to another place.")


def _tokens(sql: str) -> list[str]:
    """In lower case but for strings, without comments, and between two semicolons."""
    content, found = sql.encode(), duckdb.tokenize(sql)  # it counts bytes
    tokens = [";"]
    for (start, kind), (stop, _) in zip(found, [*found[1:], (len(content), None)], strict=False):
        text = content[start:stop].decode(errors="replace").strip()
        if kind != duckdb.token_type.comment:
            tokens.append(text if kind == duckdb.token_type.string_const else text.lower())
    return [*tokens, ";", ";"]


def _destinations(tokens: list[str]) -> Iterator[str]:
    for at, token in enumerate(tokens[1:-1], start=1):
        word, before, after = token.strip('"'), tokens[at - 1], tokens[at + 1]
        is_setting = word in _SETTINGS and before in _BEFORE_A_SETTING
        is_export = (token, after) == ("export", "database")
        is_attach = token == "attach" and before in _BEFORE_A_COMMAND
        if word in _LOGGERS and after == "(":
            raise StoreError(f"A query cannot call {word}, which writes files.")
        if token == "copy" and (to := _own_to(tokens, at)):
            yield _name_at(tokens, to)
        elif is_setting or is_export or (is_attach and not _only_reads(tokens, at)):
            yield _name_at(tokens, at + 1)


def _own_to(tokens: list[str], start: int) -> int | None:
    """The position of the TO of a COPY. None for `COPY ... FROM`, or a column of that name."""
    depth = 0
    for at in range(start, len(tokens)):
        depth += (tokens[at] == "(") - (tokens[at] == ")")
        if depth < 0 or (depth == 0 and tokens[at] in (";", "from")):
            break
        if depth == 0 and tokens[at] == "to":
            return at
    return None


def _only_reads(tokens: list[str], start: int) -> bool:
    return tokens[start : tokens.index(";", start)][-3:] == ["(", "read_only", ")"]


def _name_at(tokens: list[str], at: int) -> str:
    while tokens[at] in _BEFORE_A_NAME:
        at += 1
    name = _PLAIN_TEXT.fullmatch(tokens[at])
    if not (name and _AFTER_A_NAME.fullmatch(tokens[at + 1])):
        raise StoreError(
            "A query must name a file that it writes as plain text in single quotes, so that the "
            "store and the studies' inputs can be kept safe. Or use --output."
        )
    return name[1].replace("''", "'")
