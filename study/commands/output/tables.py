"""Tables for a terminal. A cell is never cut short: a wide table runs over the edge instead."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from rich.cells import cell_len

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def print_table(rows: Sequence[Mapping[str, Any]], units: Mapping[str, str] | None = None) -> None:
    if rows:
        print_rows(list(rows[0]), [list(row.values()) for row in rows], units)


def print_rows(
    names: Sequence[str], rows: Sequence[Sequence[Any]], units: Mapping[str, str] | None = None
) -> None:
    with_units = any((units or {}).get(name) for name in names)
    columns = []
    for index, name in enumerate(names):
        values = [row[index] for row in rows]
        numeric = all(_is_number(value) or value is None for value in values)
        head = [_text(name), *([(units or {}).get(name, "")] if with_units else [])]
        cells = _numbers(values) if numeric else [_text(value) for value in values]
        width = max(map(cell_len, [*head, *cells]))
        padded = [(" " * (width - cell_len(cell)), cell) for cell in [*head, "-" * width, *cells]]
        columns.append([pad + cell if numeric else cell + pad for pad, cell in padded])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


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
