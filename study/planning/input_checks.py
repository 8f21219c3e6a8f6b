"""Reads each input once, and checks scenarios against their inputs."""

import hashlib
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from wattsweep.models.errors import Doubt, InputError, Problems, hold_doubts, raise_doubts_together
from wattsweep.models.interface import Source
from wattsweep.models.notes import Notes, collect_notes
from wattsweep.study.planning.scenario_ids import Digests, Scenario, files_in
from wattsweep.study.user_models.loading import LoadedModel
from wattsweep.study.user_models.reads.snapshot import Snapshot
from wattsweep.study.user_models.reads.states import Reads

logger = logging.getLogger(__name__)
_FILES_NAMED = 4
_MOST_NOTES = 1000
_CHECKS_REMEMBERED = 5000


class Checked(NamedTuple):
    indexes: dict[str, int]
    inputs: dict[str, Any]


class InputChecks:
    def __init__(self, loaded: LoadedModel, digests: Digests, snapshot: Snapshot) -> None:
        self._loaded, self._digests, self._snapshot = loaded, digests, snapshot
        self._reads: dict[int, Reads] = {}
        self.inputs: list[Any] = []
        self.notes = Notes()
        self._read: dict[Source, int | InputError] = {}
        self._doubts: dict[Source, list[Doubt]] = {}
        self._passed: set[bytes] = set()

    def check(self, scenario: Scenario) -> Checked:
        """An input that is in doubt is checked as it was read, so that all is asked at once."""
        problems = Problems()
        with problems.gathered():
            checked = self._check(scenario)
        doubts = [each for source in scenario.sources.values() for each in self._doubts[source]]
        if doubts or problems:
            raise InputError(*dict.fromkeys([*doubts, *problems]))
        return checked

    def _check(self, scenario: Scenario) -> Checked:
        problems = Problems()
        indexes = {}
        for name, source in scenario.sources.items():
            if (read := self._read.get(source)) is None:
                with hold_doubts() as self._doubts[source]:
                    read = self._read[source] = self._load(source)
            if isinstance(read, InputError):
                problems.add(*read.problems)
            else:
                indexes[name] = read
        problems.raise_any()
        inputs = {name: self.inputs[index] for name, index in indexes.items()}
        likeness = _likeness(scenario)
        if likeness not in self._passed:
            with collect_notes() as notes, raise_doubts_together(), self._loaded.blamed():
                try:
                    scenario.model.check(scenario.params, inputs)
                finally:
                    self.keep(notes)
            if len(self._passed) >= _CHECKS_REMEMBERED:
                self._passed.clear()
            if likeness is not None:
                self._passed.add(likeness)
        return Checked(indexes, inputs)

    def reads_of(self, indexes: Iterable[int]) -> Reads:
        """What these inputs stand on, for a scenario that runs a user's code."""
        return {key: state for at in indexes for key, state in self._reads.get(at, {}).items()}

    def keep(self, notes: Notes) -> None:
        """Adds what is new in these notes to those of the run."""
        pairs = (self.notes.warnings, notes.warnings), (self.notes.readings, notes.readings)
        for kept, lines in pairs:
            for line in lines:
                if len(kept) < _MOST_NOTES and line not in kept:
                    kept.append(line)

    def _load(self, source: Source) -> int | InputError:
        paths = [str(path) for path in source.files.values()]
        more = f" and {len(paths) - _FILES_NAMED} more" if len(paths) > _FILES_NAMED else ""
        logger.info("Reading %s%s.", ", ".join(paths[:_FILES_NAMED]), more)
        try:
            with collect_notes() as notes, self._loaded.blamed():
                try:
                    self.inputs.append(self._watched(source))
                finally:
                    self.keep(notes)
            self._digests.refuse_changed(source)
        except InputError as error:
            return error
        return len(self.inputs) - 1

    def _watched(self, source: Source) -> Any:
        """A class's reader may open more than the files that it declares."""
        if not self._loaded.is_watched:
            return source.load()
        from wattsweep.study.user_models.isolation.in_process import recorded

        declared = [each for path in source.files.values() for each in _files_at(path)]
        is_own = self._loaded.runs_class_alone(self._loaded.model)
        value, self._reads[len(self.inputs)] = recorded(
            source.load, declared, self._snapshot, is_own
        )
        return value


def _files_at(path: Path) -> list[Path]:
    return [path, *files_in(path)] if path.is_dir() else [path]


def _likeness(scenario: Scenario) -> bytes | None:
    """The same for scenarios that their model's `check` cannot tell apart."""
    model = scenario.model
    if not model.unchecked:
        return None
    looked_at = [each for each in scenario.params if each[0] not in model.unchecked]
    return hashlib.sha256(repr((model.name, looked_at)).encode()).digest()
