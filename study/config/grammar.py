"""Values in Hydra's override grammar: `0.9`, `[a,b]`, `a,b`, `range(0.8,1.01,0.1)`."""

import glob
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from hydra.core.override_parser import types
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from wattsweep.models.errors import InputError

# Hydra's lexer knows only ASCII, so other letters cross it in disguise.
_FOREIGN = re.compile(r"[^\x00-\x7f]|[~&#!]|(?<=\w)'(?=\w)")
_DISGUISED = re.compile(r"__U([0-9A-F]+)U__")
_GLOB = re.compile(r"\s*glob\((.*)\)\s*", re.DOTALL)
_STRUCTURED = re.compile(r"\s*([\[{]|(range|choice|glob|sort|shuffle|interval|tag)\s*\()")


@dataclass(frozen=True)
class Sweep:
    """Several values for a key. `range` is how a range was written."""

    values: Sequence[Any]
    range: str | None = None


@dataclass(frozen=True)
class Range(Sequence[Any]):
    """Holds no values, so that a huge range can be refused by its size. Exact in decimals."""

    start: Decimal
    step: Decimal
    size: int

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        value = self.start + range(self.size)[index] * self.step
        return int(value) if value.as_tuple().exponent == 0 else float(value)


def parse_value(text: str, options: Sequence[str] = (), folder: Path | None = None) -> Any:
    """One value, or a `Sweep`.

    `glob(...)` picks from a group's `options`, or else from the files as seen from `folder`.
    """
    disguised = _FOREIGN.sub(lambda found: f"__U{ord(found[0]):X}U__", text)
    try:
        override = OverridesParser.create().parse_override(f"key={disguised}")
    except (HydraException, RecursionError) as error:
        if not options and (pattern := _GLOB.fullmatch(text)):  # Hydra knows no [0-9] in a name
            return _files([pattern[1].strip()], [], folder)
        if _STRUCTURED.match(text) or "," in text:
            raise InputError(
                f"Cannot read {text[:200]} ({str(error).splitlines()[0][:200]}). Write one value, "
                "a sweep such as a,b or range(0.8,1.01,0.1), or a list such as [a,b]; put quotes "
                "around text with brackets or commas in it."
            ) from None
        return text  # such as a path with brackets in it
    if not override.is_sweep_override():
        return _plain(override.value())
    sweep = override.value()
    if isinstance(sweep, types.ChoiceSweep):
        return Sweep([_plain(value) for value in sweep.list])
    if isinstance(sweep, types.Glob):
        if options:
            return Sweep(sweep.filter(list(options)))
        return _files(_plain(sweep.include), _plain(sweep.exclude), folder)
    if isinstance(sweep, types.RangeSweep):
        return Sweep(_range(sweep, text), text)
    raise InputError(f"{text} has no steps. Write range(start,stop,step).")


def parse_point(arguments: Sequence[str]) -> dict[str, Any]:
    """Of `key=value` arguments, each with one value."""
    point = {}
    for argument in arguments:
        key, has_value, text = argument.partition("=")
        if not has_value or isinstance(value := parse_value(text), Sweep):
            raise InputError(f"Cannot read {argument}. Write key=value, with one value.")
        point[key] = value
    return point


def _files(include: Sequence[str], exclude: Sequence[str], folder: Path | None) -> Sweep:
    def matching(patterns: Sequence[str]) -> set[Path]:
        return {
            Path(name)
            for pattern in patterns
            # Unlike Path.glob, this takes absolute patterns and passes over hidden files.
            for name in glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
        }

    left_out = matching(exclude)
    found = [
        path.as_posix()
        for path in matching(include) - left_out
        if not path.name.startswith("~$") and not any(map(path.match, exclude))
    ]
    if not found:
        raise InputError(
            f"No file matches {' or '.join(include)}, as seen from {folder or Path.cwd()}."
        )
    return Sweep(sorted(found, key=_in_natural_order))


def _in_natural_order(name: str) -> list[str]:
    """So that week2 comes before week10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _range(sweep: types.RangeSweep, text: str) -> Range:
    start, stop, step = (Decimal(str(each)) for each in (sweep.start, sweep.stop, sweep.step))
    if not step or not all(each.is_finite() for each in (start, stop, step)):
        raise InputError(f"{text} never ends. Give a start, a stop and a step other than 0.")
    size = max(math.ceil((stop - start) / step), 0)
    if size >= 2**63:
        raise InputError(f"{text} has {size:,} values. Take a larger step.")
    return Range(start, step, size)


def _plain(value: Any) -> Any:
    if isinstance(value, types.QuotedString):
        value = value.text
    if isinstance(value, str):
        return _DISGUISED.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {str(_plain(key)): _plain(each) for key, each in value.items()}  # as in a file
    return value
