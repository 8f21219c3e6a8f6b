"""What readers and models have to tell the user short of an error."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

LATEST_REVISION = 1
"""Raise it with any new call of `note_revised`, so that known files are looked at again."""


@dataclass
class Notes:
    warnings: list[str] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)
    revision: int = 0
    """The latest revision of the reading rules that changed how these inputs are read."""
    revised_because: list[str] = field(default_factory=list)


_current: ContextVar[Notes | None] = ContextVar("notes", default=None)


@contextmanager
def collect_notes() -> Iterator[Notes]:
    notes = Notes()
    token = _current.set(notes)
    try:
        yield notes
    finally:
        _current.reset(token)


def warn(message: str) -> None:
    """Add a line to the run's summary."""
    notes = _current.get()
    if notes is not None and message not in notes.warnings:
        notes.warnings.append(message)


def note_reading(message: str) -> None:
    """Say how a file was read (rows, period, step, unit, total). A dry run shows it."""
    notes = _current.get()
    if notes is not None and message not in notes.readings:
        notes.readings.append(message)


def note_revised(reason: str, revision: int = 1) -> None:
    """Say that an earlier release took other numbers from the same files and options.

    What that release stored for them is then solved again, and all else is kept. Call it while a
    source loads or in `Model.check`. For input that it refused, a call is needless but harmless.
    """
    notes = _current.get()
    if notes is not None:
        notes.revision = max(notes.revision, revision)
        if reason not in notes.revised_because:
            notes.revised_because.append(reason)


def repeat_notes(held_back: Notes) -> None:
    """Pass on what was collected about a part of a file, once that part turns out to be used."""
    for message in held_back.warnings:
        warn(message)
    for message in held_back.readings:
        note_reading(message)
    for reason in held_back.revised_because:
        note_revised(reason, held_back.revision)
