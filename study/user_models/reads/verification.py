"""Whether all that a stored answer stood on is unchanged, and if not, what has changed."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from wattsweep.study.user_models.reads.snapshot import OWN_MODULE, Snapshot
from wattsweep.study.user_models.reads.states import ABSENT, Kind, kind_and_name

_CHEAPEST_FIRST = (Kind.UNKNOWN, Kind.CODE, Kind.VARIABLE, Kind.MODULE, Kind.PATH, Kind.LISTING)
_RANKS = {str(kind): rank for rank, kind in enumerate(_CHEAPEST_FIRST)}


class Verifier:
    """A record comes in parts, of which scenarios share most. Each is verified once."""

    def __init__(self, snapshot: Snapshot, code_digest: Callable[[str], str | None]) -> None:
        self._snapshot, self._code_digest = snapshot, cache(code_digest)
        self._changes: dict[str, str | None] = {}
        self._left: dict[str, set[str]] = defaultdict(set)

    def learn(self, records: Iterable[Sequence[str]]) -> None:
        """A file that some scenario has left behind is no change for the others."""
        for part in {part for record in records for part in record}:
            if f'"{Kind.LEFT} ' in part:
                for key, state in json.loads(part).items():
                    if kind_and_name(key)[0] == Kind.LEFT:
                        self._left[key].add(state)

    def change_in(self, record: Sequence[str]) -> str | None:
        """As a sentence. None where nothing has changed."""
        if not record:
            return "What it read was not recorded."
        for part in record:
            if part not in self._changes:
                self._changes[part] = self._first_change(json.loads(part))
            if self._changes[part]:
                return self._changes[part]
        return None

    def _first_change(self, reads: dict[str, str]) -> str | None:
        for key in sorted(reads, key=lambda key: _RANKS.get(kind_and_name(key)[0], len(_RANKS))):
            kind, name = kind_and_name(key)
            now = self._code_digest(name) if kind == Kind.CODE else self._snapshot.state(key)
            is_leftover = kind == Kind.LEFT and (now == ABSENT or now in self._left[key])
            if now != reads[key] and not is_leftover:
                return _worded(kind, name, reads[key], now or ABSENT)
        return None


def _worded(kind: str, name: str, before: str, now: str) -> str:
    match kind:
        case Kind.UNKNOWN:
            return f"{name}, which cannot be verified."
        case Kind.CODE:
            return f"{name} has changed."
        case Kind.LISTING:
            return (
                f"The list of files in {'the working folder' if name == '.' else name} has changed."
            )
        case Kind.VARIABLE:
            return f"The environment variable {name} has changed."
        case Kind.VARIABLES if name:
            return f"An environment variable that starts with {name} has changed."
        case Kind.VARIABLES:
            return "The environment has changed, and it passed on or read all of that."
        case Kind.MODULE:
            was, is_now = (each.removeprefix(OWN_MODULE) or "missing" for each in (before, now))
            return f"{name} was {was} where it was solved, and here it is {is_now}."
    return f"{name} {'has gone' if now == ABSENT else 'has changed' if before else 'is new'}."
