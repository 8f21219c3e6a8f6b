"""Mistakes in a user's input, worded so that they can be mended without reading our code."""

import difflib
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_CHOICES_LISTED = 12
_TO_FILL_IN = "???"
_YAML_WORDS = {"true", "false", "yes", "no", "on", "off", "null"}


class Doubt(str):
    """A problem that only the user can settle, and the one setting under `model` that does it.

    `setting` is a dotted key, or a tuple where a part is the user's own name for something.
    `choices` are its values, the likeliest first. With none, `hint` says what to fill in.
    """

    cause: str
    setting: tuple[str, ...]
    choices: tuple[Any, ...]
    hint: str

    def __new__(
        cls,
        cause: str,
        setting: str | tuple[str, ...],
        choices: Iterable[Any] = (),
        hint: str = "",
    ) -> "Doubt":
        path = tuple(setting.split(".")) if isinstance(setting, str) else setting
        choices = tuple(choices)
        values = " or ".join(map(as_yaml, choices)) or "..."
        remedy = f"Set model.{'.'.join(path)}={values}" + (f" ({hint})." if hint else ".")
        self = super().__new__(cls, f"{cause} {remedy}")
        self.cause, self.setting, self.choices, self.hint = cause, path, choices, hint
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Doubt, (self.cause, self.setting, self.choices, self.hint)


class InputError(ValueError):
    """One or more problems, each naming its place and remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = list(self.problems)
        if settings := lines_to_paste(self.problems):
            lines += ["", "Add these lines under `model:` in the study, and check each value:"]
        return "\n".join(lines + settings)


class Problems:
    """Gathers problems, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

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


_doubts: ContextVar[list[Doubt] | None] = ContextVar("doubts", default=None)


def doubt(cause: str, setting: str | tuple[str, ...], *choices: Any, hint: str = "") -> None:
    """Stop the run before anything is solved. The arguments are those of `Doubt`.

    While inputs are read and checked this returns, so that the user hears of all doubts at once:
    go on with the likeliest reading. Anywhere else it raises `InputError`.
    """
    found = Doubt(cause, setting, choices, hint)
    if (held := _doubts.get()) is None:
        raise InputError(found)
    held.append(found)


@contextmanager
def hold_doubts() -> Iterator[list[Doubt]]:
    """Lets `doubt` return. It is then for the caller to raise them, or to drop a trial reading."""
    held: list[Doubt] = []
    token = _doubts.set(held)
    try:
        yield held
    finally:
        _doubts.reset(token)


@contextmanager
def raise_doubts_together() -> Iterator[None]:
    """Lets `doubt` return, and ends by raising all doubts and any other `InputError` as one."""
    with hold_doubts() as held:
        try:
            yield
        except InputError as error:
            if not held:
                raise
            raise InputError(*dict.fromkeys([*held, *error.problems])) from None
    if held:
        raise InputError(*dict.fromkeys(held))


def lines_to_paste(problems: Iterable[str]) -> list[str]:
    """The settings that settle the doubts among these problems, as YAML to stand under `model:`."""
    return list(_yaml_lines([each for each in problems if isinstance(each, Doubt)], depth=0))


def _yaml_lines(doubts: list[Doubt], depth: int) -> Iterator[str]:
    for key in dict.fromkeys(each.setting[depth] for each in doubts):
        under_key = [each for each in doubts if each.setting[depth] == key]
        start = f"{'  ' * (depth + 1)}{as_yaml(key)}:"
        if deeper := [each for each in under_key if len(each.setting) > depth + 1]:
            yield start
            yield from _yaml_lines(deeper, depth + 1)
            continue
        first = under_key[0]
        value, *others = [*map(as_yaml, first.choices)] or [_TO_FILL_IN]
        remark = "; ".join(filter(None, [f"or {', '.join(others)}" * bool(others), first.hint]))
        yield f"{start} {value}" + (f"  # {remark}" if remark else "")


def as_yaml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{as_yaml(key)}: {as_yaml(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_yaml, value))}]"
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z_][\w/+.-]*", value)
    if is_word and value.lower() not in _YAML_WORDS:
        return str(value)
    # In OmegaConf, ${ would start an interpolation.
    return json.dumps(value, ensure_ascii=False).replace("${", "\\\\${")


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
