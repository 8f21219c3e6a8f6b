"""Mistakes in a user's input, worded so that they can be mended without reading our code."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_CHOICES_LISTED = 12


class InputError(ValueError):
    """One or more problems, each naming its place and remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems:
    """Gathers problems, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, *problems: str) -> None:
        self._found.update(dict.fromkeys(problems))

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(*error.problems)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*self._found)


def suggest(wrong: object, known: Iterable[object]) -> str:
    """The sentences that follow "X is unknown.": the nearest right value, then the choices."""
    choices = list(dict.fromkeys(map(str, known)))
    if not choices:
        return "There are none to choose from."
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(wrong).casefold(), by_folded, n=1, cutoff=0.5)
    listed = ", ".join(choices[:_CHOICES_LISTED])
    if len(choices) > _CHOICES_LISTED:
        listed += f" and {len(choices) - _CHOICES_LISTED} more"
    hint = f"Did you mean {by_folded[nearest[0]]}? " if nearest else ""
    return f"{hint}Choose from: {listed}."
