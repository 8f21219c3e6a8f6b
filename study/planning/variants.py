"""Finds the stored answer of a scenario that runs a user's code.

What such code reads is known only once it has run, and an id is needed before. So an id has two
parts. Its end is a key, from the parameters. Its start tells apart the answers to that key, each
with the record of what it stood on. One whose record holds is reused, and else a new id is drawn.
"""

import json
import os
import secrets
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from wattsweep.analysis.store.answers import StoredResults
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
        self._stored: dict[str, dict[str, list[str]]] = {}
        self._chosen: dict[str, str] = {}

    def id_for(self, model: Model[Any], key: str) -> str:
        if key not in self._chosen:
            self._chosen[key] = self._find(model.name, key) or secrets.token_hex(_DRAWN_BYTES) + key
        return self._chosen[key]

    def are_current(self, model: str, ids: Iterable[str]) -> bool:
        """Whether these points of earlier runs may be shown beside those of this one."""
        if not self._loaded.is_watched:
            return True
        self._by_key(model)
        stored, chosen = self._results.of(model), set(self._chosen.values())
        records = (stored[id_] for id_ in ids if id_ in stored and id_ not in chosen)
        # A scenario with no record ran none of the user's code, or else is of an earlier release.
        is_all_own = self._loaded.digest is not None
        return not any(
            self._verifier.change_in(each.reads)
            for each in records
            if each.is_answer and (each.reads or is_all_own)
        )

    def files_read(self, model: str, ids: Iterable[str]) -> dict[str, str]:
        """The digests of the user's own, by path. Programs and the like are left out."""
        stored, project = self._results.of(model), self.snapshot.project
        parts = {part for id_ in ids if id_ in stored for part in stored[id_].reads}
        keys = map(kind_and_name, {key for part in parts for key in json.loads(part)})
        paths = {project.path_of(name) for kind, name in keys if kind in (Kind.FILE, Kind.CODE)}
        own = sorted(path for path in paths if Path(path).parent.name not in ("bin", "sbin"))
        return {path: digest for path in own if (digest := self.snapshot.full_digest(path))}

    def _find(self, model: str, key: str) -> str | None:
        """A failure whose record holds keeps its id, for the next try."""
        stored = self._results.of(model)
        ids = [id_ for id_ in reversed(self._by_key(model).get(key, ())) if id_ in stored]
        ids.sort(key=lambda id_: not stored[id_].is_answer)
        for id_ in ids:
            if not self._verifier.change_in(stored[id_].reads):
                return id_
        if ids and stored[ids[0]].is_answer:
            self._say_why(self._verifier.change_in(stored[ids[0]].reads) or "")
        return None

    def _by_key(self, model: str) -> dict[str, list[str]]:
        """Oldest first."""
        if model not in self._stored:
            stored = self._results.of(model)
            self._verifier.learn(each.reads for each in stored.values())
            self._stored[model] = defaultdict(list)
            for id_ in stored:
                self._stored[model][id_[-KEY_LENGTH:]].append(id_)
        return self._stored[model]

    def _code_digest(self, label: str) -> str | None:
        project = self.snapshot.project
        for code in self._loaded.codes:
            if code.label(project) == label:
                return code.digest
        with suppress(InputError):
            return Script(Path(project.path_of(label))).digest
        return None
