"""Work that the driver does once for a network, however many scenarios stand on it."""

import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from wattsweep.models.errors import Doubt, InputError, doubt, hold_doubts
from wattsweep.models.notes import Notes, collect_notes, repeat_notes

T = TypeVar("T")

_REMEMBERED = 4096
_known: dict[int, dict[Hashable, tuple[Any, Notes, list[Doubt]]]] = {}


def once(owner: object, key: Hashable, compute: Callable[[], T]) -> T:
    """`compute()`, kept under `key` while `owner` lives. Each call makes its notes and doubts."""
    if id(owner) not in _known:
        _known[id(owner)] = {}
        weakref.finalize(owner, _known.pop, id(owner), None)
    known = _known[id(owner)]
    if key not in known:
        with collect_notes() as notes, hold_doubts() as doubts:
            try:
                value = compute()
            except InputError as error:
                raise InputError(*doubts, *error.problems) from None
        if len(known) >= _REMEMBERED:
            known.clear()
        known[key] = (value, notes, doubts)
    value, notes, doubts = known[key]
    repeat_notes(notes)
    for each in doubts:
        doubt(each.cause, each.setting, *each.choices, hint=each.hint)
    return value
