"""Opens a download, and of a workbook every sheet that carries its series on, as months do."""

from contextlib import suppress

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Rows
from wattsweep.models.inputs.clock.stamps import parse_stamps
from wattsweep.models.inputs.formats.detection import open_bytes
from wattsweep.models.inputs.formats.workbooks import read_sheets, warn_of_unread
from wattsweep.models.inputs.layout.header_row import has_stamps, series_cells
from wattsweep.models.inputs.layout.reshaping import as_intervals
from wattsweep.models.inputs.layout.stamp_columns import find_stamp_columns
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.spellings.dates import DAY
from wattsweep.models.notes import collect_notes

_MOST_SHEETS = 400


def open_parts(data: bytes, name: str, options: SeriesOptions) -> list[Rows | Cells]:
    if not data.startswith(b"PK\x03\x04"):
        return [open_bytes(data, name, options, None, has_stamps)]
    first, *others = read_sheets(data, name, None, has_stamps, _MOST_SHEETS)
    if not len(first):
        raise InputError(f"{first.origin} is empty. It needs a header row, then the data.")
    parts: list[Rows | Cells] = [first]
    whole = _extent(first, options) if others else None
    for sheet in others:
        own = _extent(sheet, options) if whole else None
        if whole and own and own[0] == whole[0] and _adjoin(whole[1:], own[1:]):
            whole = whole[0], min(whole[1], own[1]), max(whole[2], own[2])
            parts.append(sheet)
        else:
            warn_of_unread(first.origin, sheet.origin)
    return parts


def _extent(sheet: Rows, options: SeriesOptions) -> tuple[list[str], int, int] | None:
    """Its headers, and its first and last stamp."""
    with suppress(InputError), collect_notes():
        cells = as_intervals(series_cells(sheet))
        if found := find_stamp_columns(cells):
            wall = parse_stamps(cells, found, options).wall
            return [column.header for column in cells.columns], int(wall.min()), int(wall.max())
    return None


def _adjoin(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return 0 <= other[0] - one[1] <= DAY or 0 <= one[0] - other[1] <= DAY
