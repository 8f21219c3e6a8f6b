"""Finds the stored answer of a scenario that runs a user's code.

What such code reads is known only once it has run, and an id is needed before. So an id has two
parts. Its end is a key, from the parameters. Its start tells apart the answers to that key, each
with the record of what it stood on. One whose record holds is reused, and else a new id is drawn.
"""

import json
import os
import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from wattsweep.analysis.store.answers import StoredResults
from wattsweep.analysis.store.scratch import ScratchDict
from wattsweep.models.errors import InputError
from wattsweep.models.interface import Model
from wattsweep.study.planning.scenario_ids import KEY_LENGTH
from wattsweep.study.user_models.code.script import Script
from wattsweep.study.user_models.loading import LoadedModel
from wattsweep.study.user_models.reads.snapshot import Snapshot
from wattsweep.study.user_models.reads.states import Kind, kind_and_name
from wattsweep.study.user_models.reads.verification import Verifier

_DRAWN_BYTES = 4


class Variants:
    def __init__(
        self,
        loaded: LoadedModel,
        results: StoredResults,
        store: str,
        say_why: Callable[[str], None],
    ) -> None:
        self.snapshot = Snapshot(loaded.project(), os.path.realpath(store))
        self._loaded, self._results, self._say_why = loaded, results, say_why
        self._verifier = Verifier(self.snapshot, self._code_digest)
        self._stored: dict[str, ScratchDict[list[str]]] = {}
        self._chosen = ScratchDict[str]()

    def id_for(self, model: Model[Any], key: str) -> str:
        if key not in self._chosen:
            self._chosen[key] = self._find(model.name, key) or secrets.token_hex(_DRAWN_BYTES) + key
        return self._chosen[key]

    def are_current(self, model: str, ids: Iterable[str]) -> bool:
        """Whether these points of earlier runs may be shown beside those of this one."""
        if not self._loaded.is_watched:
            return True
        self._by_key(model)
        others = (id_ for id_ in ids if self._chosen.get(id_[-KEY_LENGTH:]) != id_)
        records = filter(None, map(self._results.of(model).get, others))
        # A scenario with no record ran none of the user's code, or else is of an earlier release.
        is_all_own = self._loaded.digest is not None
        return not any(
            self._verifier.change_in(each.reads)
            for each in records
            if each.is_answer and (each.reads or is_all_own)
        )

    def files_read(self, model: str, ids: Iterable[str]) -> dict[str, str]:
        """The digests of the user's own, by path. Programs and the like are left out."""
        if not self._chosen:
            return {}
        stored, project = self._results.of(model), self.snapshot.project
        parts = {part for each in filter(None, map(stored.get, ids)) for part in each.reads}
        keys = map(kind_and_name, {key for part in parts for key in json.loads(part)})
        paths = {project.path_of(name) for kind, name in keys if kind in (Kind.FILE, Kind.CODE)}
        own = sorted(path for path in paths if Path(path).parent.name not in ("bin", "sbin"))
        return {path: digest for path in own if (digest := self.snapshot.full_digest(path))}

    def _find(self, model: str, key: str) -> str | None:
        """A failure whose record holds keeps its id, for the next try."""
        results, ids = self._results.of(model), reversed(self._by_key(model).get(key, ()))
        found = [(id_, stored) for id_ in ids if (stored := results.get(id_))]
        found.sort(key=lambda each: not each[1].is_answer)
        for id_, stored in found:
            if not self._verifier.change_in(stored.reads):
                return id_
        if found and (best := found[0][1]).is_answer:
            self._say_why(self._verifier.change_in(best.reads) or "")
        return None

    def _by_key(self, model: str) -> ScratchDict[list[str]]:
        """Oldest first."""
        if model not in self._stored:
            stored = self._results.of(model)
            self._verifier.learn(each.reads for each in stored.values())
            self._stored[model] = by_key = ScratchDict[list[str]](" ".join, str.split)
            for id_ in stored:
                key = id_[-KEY_LENGTH:]
                by_key[key] = [*by_key.get(key, ()), id_]
        return self._stored[model]

    def _code_digest(self, label: str) -> str | None:
        project = self.snapshot.project
        for code in self._loaded.codes:
            if code.label(project) == label:
                return code.digest
        with suppress(InputError):
            return Script(Path(project.path_of(label))).digest
        return None
