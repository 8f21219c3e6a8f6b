"""Reads the sheets of an Excel workbook."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.inputs import limits
from wattsweep.models.inputs.cells import Rows, to_lists, to_rows
from wattsweep.models.inputs.formats.decoding import read_bytes, tidy
from wattsweep.models.inputs.spellings.headers import find_name

_MOST_SHEETS = 400
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


def sheets_in(path: Path) -> list[str]:
    """The names of a workbook's sheets, in order."""
    with _damage_reported(path.name):
        return [sheet.title for sheet in _open(read_bytes(path), path.name).worksheets]


def read_sheets(
    data: bytes, name: str, sheet: str | None, fits: Callable[[Rows], bool]
) -> list[Rows]:
    """The named sheet, or else the visible ones that `fits` takes, or else the first."""
    with _damage_reported(name):
        sheets = _open(data, name).worksheets
        titles = [each.title for each in sheets]
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = (archive.read(part) for part in archive.namelist() if "worksheets/" in part)
        formulas = any(map(_UNCALCULATED.search, parts)) and _open(data, name, values=False)

        def rows_of(each: Any) -> Rows:
            origin = f"{name}, sheet {each.title}" if sheet or len(sheets) > 1 else name
            return _rows(each, formulas[each.title] if formulas else None, origin)

        if sheet is not None:
            if (position := find_name(sheet, titles)) is None:
                raise InputError(f"{name} has no sheet {sheet}. {suggest(sheet, titles)}")
            return [rows_of(sheets[position])]
        visible = [each for each in sheets if each.sheet_state == "visible"] or sheets
        fitting = (rows for rows in map(rows_of, visible) if fits(rows))
        return list(islice(fitting, _MOST_SHEETS)) or [rows_of(visible[0])]


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises a dozen kinds for a damaged file
        raise InputError(
            f"{name} is not a readable Excel workbook ({error}). Save it as .xlsx or CSV."
        ) from None


def _open(data: bytes, name: str, values: bool = True) -> Any:
    import openpyxl  # a fifth of a second, which most runs can spare

    size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    limits.check_bytes(name, size, unpacked=True, limit_mb=limits.WORKBOOK_MB)
    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )


def _rows(sheet: Any, formulas: Any, origin: str) -> Rows:
    typed = bytearray()

    def texts() -> Iterator[list[str]]:
        for row in _values(sheet, formulas):
            typed.extend(isinstance(value, int | float) for value in row)
            yield [_text(value) for value in row]

    lists = to_lists(origin, texts())
    return to_rows(origin, lists, np.arange(1, len(lists) + 1), typed=np.frombuffer(typed, bool))


def _values(sheet: Any, formulas: Any) -> Iterator[Any]:
    """A formula with no stored result comes as its text, so that it is not taken for a blank."""
    sheet.reset_dimensions()  # some programs state them wrongly
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    formulas.reset_dimensions()
    for cells, sources in zip(sheet.rows, formulas.iter_rows(values_only=True), strict=True):
        yield [
            source if cell.value is None and cell.data_type == "n" else cell.value
            for cell, source in zip(cells, sources, strict=True)
        ]


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, dt.datetime) and value.year == 1900:
        value -= dt.datetime(1899, 12, 31)  # 24:00 in a column of times
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return tidy(str(value))
