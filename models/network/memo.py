"""Work that the driver does once for a network, however many scenarios stand on it."""

import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from wattsweep.models.notes import Notes, collect_notes, note_reading, warn

T = TypeVar("T")

_REMEMBERED = 4096
_known: dict[int, dict[Hashable, tuple[Any, Notes]]] = {}


def once(owner: object, key: Hashable, compute: Callable[[], T]) -> T:
    """`compute()`, remembered under `key` while `owner` lives. Its notes are made at every call."""
    if id(owner) not in _known:
        _known[id(owner)] = {}
        weakref.finalize(owner, _known.pop, id(owner), None)
    known = _known[id(owner)]
    if key not in known:
        with collect_notes() as notes:
            value = compute()
        if len(known) >= _REMEMBERED:
            known.clear()
        known[key] = (value, notes)
    value, notes = known[key]
    for warning in notes.warnings:
        warn(warning)
    for reading in notes.readings:
        note_reading(reading)
    return value
