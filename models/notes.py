"""What readers and models have to tell the user short of an error."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Notes:
    warnings: list[str] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)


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


def repeat_notes(held_back: Notes) -> None:
    """Pass on what was collected about a part of a file, once that part turns out to be used."""
    for message in held_back.warnings:
        warn(message)
    for message in held_back.readings:
        note_reading(message)
