"""Keeps the author's folders out of pages and workbooks, which are sent to other people."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from wattsweep.analysis.store.studies import StudyRecord

_ABSOLUTE = re.compile(r"/[^/\n<>]+/[^\n]|[A-Za-z]:[\\/]|\\\\\w")
_CLIMBS = re.compile(r"\.\.[\\/]")
_FOLDERS = re.compile(
    r"""(?<![\w./\\<:~)\]-])(?:(?:/[^/\s"'<>]+)+/|[A-Za-z]:(?:\\+[^\\"'<>\n]+)*\\+)(?=[\w.])"""
)
"""The folders of any other absolute path, as in an error message."""
_MAY_HOLD_PATHS = frozenset((str, list, dict))
Parts = tuple[str, ...]


class ShortPaths:
    """A path is given from the study file's folder, or else by as much of its end as is unique."""

    def __init__(self, records: Sequence[StudyRecord], more: Iterable[Any] = ()) -> None:
        settings = [
            [each.config.get("model"), each.config.get("sweep"), each.resolved] for each in records
        ]
        texts = {*_texts([settings, list(more)]), *(p for each in records for p in each.inputs)}
        paths = {text: _parts(text) for text in texts if _ABSOLUTE.match(text)}
        relative = [_parts(text) for text in _texts(settings) if text not in paths]
        homes = {
            parts[: -len(end)]
            for parts in paths.values()
            for end in relative
            if end and parts[-len(end) :] == end
        }
        # A study file's relative paths all start at one folder, which is the deepest that fits.
        home = max(homes, key=len, default=None) if len(records) == 1 else None
        known = set(paths.values())
        self._short = {text: "/".join(_shortened(p, known, home)) for text, p in paths.items()}
        for text in filter(_CLIMBS.match, texts):  # ../../home/me/x names folders too
            end = tuple(part for part in _parts(text) if part != "..")
            if whole := [each for each in sorted(paths) if paths[each][-len(end) :] == end]:
                self._short[text] = self._short[whole[0]]
        self._short |= {t.replace("\\", "\\\\"): short for t, short in self._short.items()}  # JSON
        longest_first = sorted(self._short, key=len, reverse=True)
        self._pattern = re.compile("|".join(map(re.escape, longest_first)) or "(?!)")

    def in_rows(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """As `within`, but in place and quicker: an hourly table has hardly any text."""
        for row in rows:
            for name, value in row.items():
                if type(value) in _MAY_HOLD_PATHS:
                    row[name] = self.within(value)
        return rows

    def within(self, value: Any) -> Any:
        """`value` with every absolute path shortened, in texts, lists and mappings alike."""
        if isinstance(value, str):
            if "/" not in value and "\\" not in value:
                return value
            return _FOLDERS.sub("", self._pattern.sub(lambda found: self._short[found[0]], value))
        if isinstance(value, dict):
            return {self.within(key): self.within(each) for key, each in value.items()}
        return [self.within(each) for each in value] if isinstance(value, list) else value


def _shortened(parts: Parts, known: set[Parts], home: Parts | None) -> Parts:
    if home and parts[: len(home)] == home and len(parts) > len(home):
        return parts[len(home) :]
    top = next(parts[:at] for at in range(1, len(parts) + 1) if parts[:at] in known)
    others = [each for each in known if each[: len(top)] != top]
    for length in range(1, len(top) + 1):
        if all(each[-length:] != top[-length:] for each in others):
            break
    return parts[len(top) - length :]


def _parts(path: str) -> Parts:
    return tuple(part for part in re.split(r"[\\/]", path) if part not in ("", "."))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)
