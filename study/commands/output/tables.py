"""Tables for a terminal. No cell is cut short: heads wrap, and then the table is split."""

import math
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rich.cells import cell_len

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_GAP = "  "


@dataclass
class _Column:
    name: str
    unit: str
    cells: list[str]
    is_numeric: bool

    def __post_init__(self) -> None:
        self.width = max(map(cell_len, [self.name, self.unit, *self.cells]))
        self._pieces = re.split(r"(?<=[_. ])", self.name)
        parts = [piece.rstrip() for piece in self._pieces]
        self.least_width = max(map(cell_len, [*parts, self.unit, *self.cells]))

    def head(self) -> list[str]:
        """The name, broken after `_`, `.` or a space where it is wider than the column."""
        lines = [""]
        for piece in self._pieces:
            if lines[-1] and cell_len((lines[-1] + piece).rstrip()) > self.width:
                lines.append("")
            lines[-1] += piece
        return [line.rstrip() for line in lines]

    def padded(self, text: str) -> str:
        padding = " " * (self.width - cell_len(text))
        return padding + text if self.is_numeric else text + padding


def print_table(
    rows: Sequence[Mapping[str, Any]],
    units: Mapping[str, str] | None = None,
    keys: int | None = None,
    spare: str | None = None,
) -> None:
    """With `keys`, it fits the terminal, and each block repeats that many leading columns.

    The column `spare` is left out if that saves a block.
    """
    if rows:
        print_rows(list(rows[0]), [list(row.values()) for row in rows], units, keys, spare)


def print_rows(
    names: Sequence[str],
    rows: Sequence[Sequence[Any]],
    units: Mapping[str, str] | None = None,
    keys: int | None = None,
    spare: str | None = None,
) -> None:
    columns = []
    for index, name in enumerate(names):
        values = [row[index] for row in rows]
        numeric = all(_is_number(value) or value is None for value in values)
        cells = _numbers(values) if numeric else [_text(value) for value in values]
        columns.append(_Column(_text(name), _text((units or {}).get(name)), cells, numeric))
    if keys is None:
        _print_block(columns)
        return
    room = shutil.get_terminal_size().columns
    fewer = [*columns[:keys], *(each for each in columns[keys:] if each.name != spare)]
    blocks = min((list(_blocks(each, keys, room)) for each in (columns, fewer)), key=len)
    for number, block in enumerate(blocks):
        _narrow(block, room)
        print("\n" * (number > 0), end="")
        _print_block(block)


def _blocks(columns: list[_Column], keys: int, room: int) -> Iterator[list[_Column]]:
    def needed(block: Sequence[_Column]) -> int:
        return sum(each.least_width + len(_GAP) for each in block) - len(_GAP)

    repeated, rest = columns[:keys], columns[keys:]
    if needed(columns) > room and needed(repeated) > 0.6 * room:
        # The keys would leave no room for results, so a row's number stands for them.
        numbers = [str(number + 1) for number in range(len(columns[0].cells))]
        repeated, rest = [_Column("#", "", numbers, True)], columns
    block = list(repeated)
    for column in rest:
        if len(block) > len(repeated) and needed([*block, column]) > room:
            yield block
            block = list(repeated)
        block.append(column)
    yield block


def _narrow(block: Sequence[_Column], room: int) -> None:
    """Wraps the heads that save most, until the block fits."""
    for column in sorted(block, key=lambda each: each.least_width - each.width):
        if sum(each.width + len(_GAP) for each in block) - len(_GAP) > room:
            column.width = column.least_width


def _print_block(block: Sequence[_Column]) -> None:
    height = max((len(column.head()) for column in block), default=0)
    with_units = any(column.unit for column in block)
    texts = []
    for column in block:
        head = [""] * (height - len(column.head())) + column.head() + [column.unit] * with_units
        texts.append(map(column.padded, [*head, "-" * column.width, *column.cells]))
    for line in zip(*texts, strict=True):
        print(_GAP.join(line).rstrip())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _numbers(values: Sequence[Any]) -> list[str]:
    """One count of decimals for a column: five digits of its largest value, less trailing zeros."""
    finite = [abs(value) for value in values if value is not None and math.isfinite(value)]
    largest = max(finite, default=0)
    if largest and not 1e-4 <= largest < 1e15:
        return ["" if value is None else f"{value:.4g}" for value in values]
    if all(isinstance(value, int | None) for value in values) and largest < 10_000:
        return [_text(value) for value in values]  # such as years
    decimals = max(4 - math.floor(math.log10(largest or 1)), 0)
    while decimals and all(round(v, decimals) == round(v, decimals - 1) for v in finite):
        decimals -= 1

    def shown(value: float) -> str:
        text = f"{value:z,.{decimals}f}"
        # Beside a large value, a small one would look like 0.
        return (
            f"{value:.3g}"
            if 1e-9 * largest < abs(value) < 5 * 10**-decimals and float(text) != value
            else text
        )

    return ["" if value is None else shown(value) for value in values]


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{','.join(map(_text, value))}]"
    return _CONTROL.sub(" ", f"{value:.6g}" if isinstance(value, float) else str(value))
