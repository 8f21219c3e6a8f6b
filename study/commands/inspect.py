"""`wattsweep inspect`."""

import re
import sys
from typing import Annotated

import typer

from wattsweep.models.errors import InputError
from wattsweep.study.commands.options import WRONG_CALL

_OPTION = re.compile(
    r"model\.(?:\w*layout\.(\w+)|(?:\w+?_)??(column|unit|timezone|stamps|capacity_mw|date_order"
    r"|decimal|encoding|duplicates))\b(=?)"
)
_PLAIN_BARS = str.maketrans("▁▂▃▄▅▆▇█", "...::###")


def _text(meaning: str, *names: str) -> typer.models.OptionInfo:
    return typer.Option(*names, help=meaning, show_default=False)


def inspect(
    file: Annotated[str, typer.Argument(help="A file, a folder of files, or a pattern in quotes.")],
    role: Annotated[
        str | None,
        _text("load, generation, profile, price, emissions or share. Default: a guess.", "--as"),
    ] = None,
    column: Annotated[str | None, _text("The column to use.")] = None,
    unit: Annotated[str | None, _text("Its unit, if the file states none, such as kWh.")] = None,
    timezone: Annotated[str | None, _text("The local zone, such as Europe/Berlin.")] = None,
    stamps: Annotated[str | None, _text("What a stamp marks: start or end.")] = None,
    capacity_mw: Annotated[float | None, _text("The size of a simulated plant.")] = None,
    date_order: Annotated[str | None, _text("day_first or month_first.")] = None,
    decimal: Annotated[str | None, _text("The decimal mark: point or comma.")] = None,
    encoding: Annotated[str | None, _text("The text encoding, such as cp932.")] = None,
    duplicates: Annotated[str | None, _text("Of repeated stamps: first, last or mean.")] = None,
    sheet: Annotated[str | None, _text("The one sheet of a workbook to read.")] = None,
    separator: Annotated[
        str | None, _text("What parts the cells: one sign, tab or spaces.")
    ] = None,
    header_row: Annotated[int | None, _text("The line of the header, or 0 for none.")] = None,
    skip_rows: Annotated[str | None, _text("Lines to leave out: 2,10-12,500- or -3.")] = None,
    stamp_columns: Annotated[str | None, _text("By name or place: Date,Time or 1,2.")] = None,
    stamp_format: Annotated[str | None, _text("Their format, such as '%d.%m.%Y %H%M'.")] = None,
    value_columns: Annotated[str | None, _text("By name or place, or a range: 3-50.")] = None,
    no_data: Annotated[str | None, _text("The number that stands for no data, or none.")] = None,
    multiplier: Annotated[float | None, _text("A factor that the values still lack.")] = None,
    readings: Annotated[str | None, _text("true for running meter readings, or false.")] = None,
) -> None:
    """Show how a meter, market or weather file would be read.

    Check its unit, clock, period and totals against a bill before you write a study. The exit
    status is 2 if a scenario would refuse the file.
    """
    options = {key: value for key, value in locals().items() if key != "file"}
    for key in ("skip_rows", "stamp_columns", "value_columns"):
        options[key] = options[key] and [each.strip() for each in options[key].split(",")]

    from wattsweep.models.inputs import inspection

    try:
        found = inspection.inspect(file, **options)
    except InputError as error:
        raise InputError(*map(_with_flags, error.problems)) from None
    page = _with_flags(str(found))
    print(page if "utf" in (sys.stdout.encoding or "").lower() else page.translate(_PLAIN_BARS))
    if found.problems:
        raise typer.Exit(WRONG_CALL)


def _with_flags(message: str) -> str:
    """The readers name a model's options, which are flags here."""
    text = _OPTION.sub(lambda m: f"--{(m[1] or m[2]).replace('_', '-')}{' ' * len(m[3])}", message)
    return re.sub(r"(--[\w-]+) and \1\b", r"\1", text)  # a model's option and a file's are one
