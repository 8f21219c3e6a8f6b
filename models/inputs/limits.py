"""How large an input may be. Each limit is checked before the memory would be spent."""

from wattsweep.models.errors import InputError

FILE_MB = 300
"""On disk, and again unpacked."""
WORKBOOK_MB = 100
"""Unpacked. Lower than other files, since a workbook is read about fifty times more slowly."""
JSON_MB = 100
"""Lower too, since parsed JSON takes ten times its size."""
ROWS = 3_000_000
COLUMNS = 20_000
CELLS = 40_000_000


def check_bytes(origin: str, size: int, unpacked: bool = False, limit_mb: int = 0) -> None:
    limit_mb = limit_mb or FILE_MB
    if size > limit_mb * 1_000_000:
        raise InputError(
            f"{origin} {'unpacks to' if unpacked else 'holds'} more than the limit of {limit_mb} "
            "MB. Keep only the columns and the period that the study needs."
        )


def check_shape(origin: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    counts = {"rows": (rows, ROWS), "columns": (columns, COLUMNS)}
    counts["cells"] = (max(cells, rows * columns), CELLS)
    for what, (count, limit) in counts.items():
        if count > limit:
            raise InputError(
                f"{origin} has more than the limit of {limit:,} {what}. "
                "Keep only the columns and the period that the study needs."
            )
