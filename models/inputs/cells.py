"""A file's cells as trimmed text: first as rows, then as columns under a header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattsweep.models.errors import InputError
from wattsweep.models.inputs import limits

LOOKED_AT = 300
"""How many characters of a header or stamp count, so that no pattern takes long to match."""
LINES_A_FILE = 10**8
_TOP_ROWS = 120
_BATCH_ROWS = 500


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    text: pa.Array
    typed: np.ndarray
    """Where the file stored a number, not text, so that its point is surely a decimal point."""
    over: tuple[str, ...] = ()
    """The cells right above the header, nearest first."""
    position: int = 0
    """Counted from 1 with the file's empty columns, if it was cut from rows."""
    is_named: bool = False
    """Whether the header is a known name and nothing else, even `site_kw` or `year`."""

    def __getitem__(self, row: int) -> str:
        return self.text[int(row)].as_py()

    def matches(self, pattern: str) -> np.ndarray:
        found = pc.match_substring_regex(self.text, pattern, ignore_case=True)
        return found.to_numpy(zero_copy_only=False)

    @cached_property
    def blank(self) -> np.ndarray:
        return pc.binary_length(self.text).to_numpy() == 0

    @cached_property
    def distinct(self) -> pa.Array:
        return self.text.unique()

    @property
    def codes(self) -> np.ndarray:
        """For each cell, its place in `distinct`."""
        return pc.index_in(self.text, self.distinct).to_numpy()

    def sample(self, size: int = 20) -> list[str]:
        """Filled cells, from all over the column."""
        filled = np.flatnonzero(~self.blank)
        cells = self.text.take(filled[:: max(1, len(filled) // size)]).to_pylist()
        return [cell[:LOOKED_AT] for cell in cells]

    def rewritten(self, pattern: str, replacement: str) -> "Column":
        return replace(self, text=pc.replace_substring_regex(self.text, pattern, replacement))

    def filled_down(self, given: np.ndarray) -> "Column":
        return replace(self, text=pc.fill_null_forward(pc.if_else(given, self.text, None)))

    def take(self, rows: np.ndarray) -> "Column":
        return replace(self, text=self.text.take(rows), typed=self.typed[rows])


@dataclass(frozen=True, eq=False)
class Cells:
    origin: str
    columns: list[Column]
    lines: np.ndarray
    separator: str = ""
    title: str = ""
    """Whatever stood above the header."""
    above: tuple[tuple[str, ...], ...] = ()
    below: tuple[tuple[str, ...], ...] = ()
    """The rows around the table."""
    files: tuple[str, ...] = ()
    """If there are several. `lines` then count on by `LINES_A_FILE` with each."""
    is_typical_year: bool = False
    repeats_come_last: bool = False
    """Whether the second of two equal stamps is known to be the later in time."""
    header_line: int | None = None
    """0 if there is no header, and None if the format itself names the columns."""
    group: tuple[str, ...] = ()
    """What tells these rows from others with the same stamps: a region, a meter, a file."""

    @property
    def around(self) -> tuple[tuple[str, ...], ...]:
        return (*self.above, *self.below)

    def place(self, row: int | np.integer, column: Column | None = None) -> str:
        name = f", column {column.header}" if column and column.header else ""
        return place_of(self.origin, self.files, self.lines[row]) + name

    def refuse(self, faulty: np.ndarray, column: Column, fault: str, remedy: str) -> None:
        """Raises `InputError` for the first of these cells, if there are any."""
        if faulty.any():
            row, count = int(faulty.argmax()), int(faulty.sum())
            cause = f"{column[row][:60]} {fault}" if column[row] else "empty"
            tally = f" ({count:,} such cells in this column)" if count > 1 else ""
            raise InputError(f"{self.place(row, column)}: {cause}{tally}. {remedy}")

    def line(self, row: int) -> str:
        file, line = divmod(int(self.lines[row]), LINES_A_FILE)
        return f"{line} of {self.files[file]}" if self.files else str(line)

    def take(self, rows: np.ndarray) -> "Cells":
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that are not blank. Row i is `text[starts[i] : starts[i] + widths[i]]`."""

    origin: str
    separator: str
    text: pa.Array
    typed: np.ndarray | None
    starts: np.ndarray
    widths: np.ndarray
    reach: np.ndarray
    """Each row's width without its trailing blanks."""
    lines: np.ndarray

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: int) -> list[str]:
        cells = self.text.slice(self.starts[row], self.reach[row]).to_pylist()
        return [cell[:LOOKED_AT] for cell in cells]

    def part(self, first: int, end: int) -> "Rows":
        return self.take(slice(first, end))

    def take(self, rows: slice | np.ndarray) -> "Rows":
        names = ("starts", "widths", "reach", "lines")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def as_text(self, first: int, end: int) -> tuple[tuple[str, ...], ...]:
        """For the rows around a table, where one cell may hold a long remark."""
        rows = (self.text.slice(self.starts[i], min(self.reach[i], 200)) for i in range(first, end))
        return tuple(tuple(cell[: 10 * LOOKED_AT] for cell in row.to_pylist()) for row in rows)

    @cached_property
    def top(self) -> list[list[str]]:
        """The rows among which the header is looked for."""
        return [self[row] for row in range(min(len(self), _TOP_ROWS))]

    def column(self, position: int, rows: np.ndarray, header: str = "") -> Column:
        absent = self.reach[rows] <= position
        at = np.where(absent, 0, self.starts[rows] + position)
        text = self.text.take(pa.array(at, mask=absent if absent.any() else None)).fill_null("")
        typed = np.zeros(len(at), bool) if self.typed is None else self.typed[at] & ~absent
        return Column(header, text, typed, position=position + 1)


def place_of(origin: str, files: Sequence[str], line: int) -> str:
    file, line = divmod(int(line), LINES_A_FILE)
    return f"{files[file] if files else origin}, line {line}"


def text_column(header: str, values: Iterable[object]) -> Column:
    text = pa.array(list(map(str, values)), pa.string())
    return Column(header, text, np.zeros(len(text), bool))


def stacked(head: Column, columns: Sequence[Column]) -> Column:
    """One below the other, under the header of `head`."""
    text = pa.concat_arrays([column.text for column in columns])
    return replace(head, text=text, typed=np.concatenate([column.typed for column in columns]))


def as_one(columns: Sequence[Column], mark: str) -> Column:
    """Side by side, with `mark` between them."""
    text = pc.binary_join_element_wise(*(column.text for column in columns), mark)
    return Column(", ".join(column.header for column in columns), text, columns[0].typed)


def joined(parts: Sequence[Cells], origin: str | None = None) -> Cells:
    """Tables one below the other, column by name. With an `origin`, each is a file of that."""
    if len(parts) == 1:
        return parts[0]
    by_name = [_by_name(part) for part in parts]
    names = dict.fromkeys(name for columns in by_name for name in columns)
    limits.check_shape(origin or parts[0].origin, sum(len(p.lines) for p in parts), len(names))
    columns, blanks = [], [text_column("", [""] * len(part.lines)) for part in parts]
    for name in names:
        pieces = [own.get(name, blank) for own, blank in zip(by_name, blanks, strict=True)]
        columns.append(stacked(next(own[name] for own in by_name if name in own), pieces))
    stride = LINES_A_FILE if origin else 0
    lines = np.concatenate([p.lines.astype(np.int64) + i * stride for i, p in enumerate(parts)])
    whole = replace(parts[0], columns=columns, lines=lines, below=parts[-1].below)
    return replace(whole, origin=origin, files=tuple(p.origin for p in parts)) if origin else whole


def _by_name(cells: Cells) -> dict[tuple[str, int], Column]:
    """Two columns of one name stay two."""
    headers = [column.header.casefold() for column in cells.columns]
    return {(h, headers[:i].count(h)): cells.columns[i] for i, h in enumerate(headers)}


def to_lists(origin: str, rows: Iterable[Sequence[str]]) -> pa.Array:
    """Packs rows batch by batch, since Python's strings take ten times the memory."""
    kind = pa.list_(pa.string())
    batches, count, cells = [pa.array([], kind)], 0, 0
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH_ROWS)):
        count, cells = count + len(batch), cells + sum(map(len, batch))
        limits.check_shape(origin, rows=count, cells=cells)
        batches.append(pa.array(batch, kind))
    return pa.concat_arrays(batches)


def to_rows(
    origin: str,
    lists: pa.Array,
    lines: np.ndarray,
    separator: str = "",
    typed: np.ndarray | None = None,
) -> Rows:
    text = pc.utf8_trim_whitespace(lists.flatten())
    offsets = lists.offsets.to_numpy()
    starts, widths = offsets[:-1], np.diff(offsets)
    filled_up_to = np.arange(len(text) + 1, dtype=np.int32)
    filled_up_to[1:][pc.binary_length(text).to_numpy() == 0] = 0
    reach = np.maximum.accumulate(filled_up_to, out=filled_up_to)[offsets[1:]] - starts
    kept = reach > 0
    limits.check_shape(origin, rows=int(kept.sum()), columns=int(reach.max(initial=0)))
    per_row = (each[kept] for each in (starts, widths, reach, lines))
    return Rows(origin, separator, text, typed, *per_row)
