"""Collections with an entry for each scenario. They lie on disk, so that memory does not grow.

Each is a temporary SQLite database. It makes a file only once it outgrows its cache, and that file
goes with the process, however that ends.
"""

import sqlite3
from collections.abc import (
    Callable,
    Hashable,
    ItemsView,
    Iterable,
    Iterator,
    MutableMapping,
    Sequence,
    ValuesView,
)
from typing import Any, Generic, TypeVar

from wattsweep.analysis.store.errors import StoreUnavailableError

T = TypeVar("T")
_CACHE_KB = 512


class Scratch:
    def __init__(self, schema: str) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(
            f"PRAGMA cache_size = -{_CACHE_KB}; PRAGMA journal_mode = OFF; {schema}; BEGIN"
        )

    def __del__(self) -> None:
        self._database.close()

    def run(self, sql: str, *values: Any) -> sqlite3.Cursor:
        try:
            return self._database.execute(sql, values)
        except sqlite3.OperationalError as error:
            raise _unavailable(error) from None

    def run_for_each(self, sql: str, rows: Iterable[Sequence[Any]]) -> None:
        try:
            self._database.executemany(sql, rows)
        except sqlite3.OperationalError as error:
            raise _unavailable(error) from None


class ScratchList(Sequence[str]):
    def __init__(self) -> None:
        self._scratch, self._length = Scratch("CREATE TABLE items (item)"), 0

    def append(self, item: str) -> None:
        self._scratch.run("INSERT INTO items VALUES (?)", item)
        self._length += 1

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        return (item for (item,) in self._scratch.run("SELECT item FROM items ORDER BY rowid"))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(at := range(self._length)[index], range):
            return [self[each] for each in at]
        return self._scratch.run("SELECT item FROM items WHERE rowid = ?", at + 1).fetchone()[0]


def _same(value: Any) -> Any:
    return value


class ScratchDict(MutableMapping[str, T]):
    """In the order of insertion. A value is a copy: set it again after changing it."""

    def __init__(self, pack: Callable[[T], Any] = _same, unpack: Callable[[Any], T] = _same):
        """`pack` turns a value into text, a number or bytes."""
        self._scratch = Scratch("CREATE TABLE items (key TEXT UNIQUE, value, rank)")
        self._pack, self._unpack, self._length = pack, unpack, 0

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        return (key for key, _ in self._rows())

    def __contains__(self, key: Any) -> bool:
        return self._row(key) is not None

    def __getitem__(self, key: str) -> T:
        if (row := self._row(key)) is None:
            raise KeyError(key)
        return self._unpack(row[0])

    def get(self, key: str, default: Any = None) -> Any:
        return default if (row := self._row(key)) is None else self._unpack(row[0])

    def __setitem__(self, key: str, value: T) -> None:
        row = key, self._pack(value)
        if self._scratch.run("INSERT OR IGNORE INTO items VALUES (?, ?, NULL)", *row).rowcount:
            self._length += 1
        else:
            self._scratch.run("UPDATE items SET value = ?2 WHERE key = ?1", *row)

    def __delitem__(self, key: str) -> None:
        if not self._scratch.run("DELETE FROM items WHERE key = ?", key).rowcount:
            raise KeyError(key)
        self._length -= 1

    def keep_least(self, ranked: Iterable[tuple[str, T, bytes]]) -> None:
        """Of the values that are offered for a key, it keeps the first of the least rank."""
        self._put_all(ranked, "?3 < rank")

    def set_all(self, pairs: Iterable[tuple[str, T]]) -> None:
        """Like `update`, in one statement."""
        self._put_all(((key, value, b"") for key, value in pairs), "true")

    def items(self) -> ItemsView[str, T]:
        return _Items(self)

    def values(self) -> ValuesView[T]:
        return _Values(self)

    def _put_all(self, ranked: Iterable[tuple[str, T, bytes]], replaces_if: str) -> None:
        self._scratch.run_for_each(
            "INSERT INTO items VALUES (?1, ?2, ?3) "
            f"ON CONFLICT (key) DO UPDATE SET value = ?2, rank = ?3 WHERE {replaces_if}",
            ((key, self._pack(value), rank) for key, value, rank in ranked),
        )
        (self._length,) = self._scratch.run("SELECT count(*) FROM items").fetchone()

    def _row(self, key: str) -> tuple[Any] | None:
        if not self._length:
            return None
        return self._scratch.run("SELECT value FROM items WHERE key = ?", key).fetchone()

    def _rows(self) -> Iterator[tuple[str, Any]]:
        return self._scratch.run("SELECT key, value FROM items ORDER BY rowid")


class _Items(ItemsView[str, T]):
    """With one query, and not one for each key."""

    _mapping: ScratchDict[T]

    def __iter__(self) -> Iterator[tuple[str, T]]:
        return ((key, self._mapping._unpack(value)) for key, value in self._mapping._rows())


class _Values(ValuesView[T]):
    _mapping: ScratchDict[T]

    def __iter__(self) -> Iterator[T]:
        return (value for _, value in self._mapping.items())


class Numbering(Generic[T]):
    """Holds once, in memory, the values that many entries share, and packs each as its number."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._values: list[T] = []

    def number(self, value: T, key: Hashable = None) -> int:
        """Values with the same `key` count as one."""
        number = self._numbers.setdefault(key or value, len(self._values))
        if number == len(self._values):
            self._values.append(value)
        return number

    def __iter__(self) -> Iterator[T]:
        return iter(self._values)

    def value(self, number: int) -> T:
        return self._values[number]


def _unavailable(error: sqlite3.Error) -> StoreUnavailableError:
    return StoreUnavailableError(
        f"Cannot write a temporary file: {error}. Set TMPDIR to a folder that has room."
    )
