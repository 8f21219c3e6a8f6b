"""Tells when a Python that a scenario has started lists its script's folder for an import."""

import os
from dataclasses import dataclass

from wattsweep.study.user_models.isolation.actions import Action

_LOOKS_BEFORE_A_SEARCH = 3
"""By the zip importer, the path hook and the finder."""
_MOST_FOLLOWED = 1000


@dataclass
class _Python:
    folder: str | None = None
    looks: int = 0


class StartedPythons:
    """Such a listing is no input: each file that a scenario adds to the folder would change it."""

    def __init__(self) -> None:
        self._by_pid: dict[int, _Python] = {}

    def note_start(self, pid: int, program: str) -> None:
        self._by_pid.pop(pid, None)
        if len(self._by_pid) > _MOST_FOLLOWED:
            self._by_pid.clear()
        if os.path.basename(program).startswith("python"):
            self._by_pid[pid] = _Python()

    def is_search(self, pid: int, action: Action, path: str) -> bool:
        """Call it for each action. It is so at most once for a process."""
        if (python := self._by_pid.get(pid)) is None:
            return False
        if python.folder is None and action is Action.READ and path.endswith(".py"):
            python.folder = os.path.dirname(os.path.normpath(path))
        is_its_folder = os.path.normpath(path) == python.folder
        if is_its_folder and action is Action.LIST:
            return self._by_pid.pop(pid).looks == _LOOKS_BEFORE_A_SEARCH
        python.looks = python.looks + 1 if is_its_folder and action is Action.LOOK else 0
        return False
