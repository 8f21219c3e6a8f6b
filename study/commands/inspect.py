"""`wattsweep inspect`."""

import re
import sys
from typing import Annotated

import typer

from wattsweep.models.errors import InputError
from wattsweep.study.commands.options import WRONG_CALL

_OPTION = re.compile(
    r"model\.(?:\w+?_)??(column|unit|timezone|stamps|capacity_mw|date_order|decimal|encoding"
    r"|duplicates)\b(=?)"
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
) -> None:
    """Show how a meter, market or weather file would be read.

    Check its unit, clock, period and totals against a bill before you write a study. The exit
    status is 2 if a scenario would refuse the file.
    """
    from wattsweep.models.inputs import inspection

    try:
        found = inspection.inspect(
            file,
            role,  # type: ignore[arg-type]
            column=column,
            unit=unit,
            capacity_mw=capacity_mw,
            timezone=timezone,
            stamps=stamps,
            date_order=date_order,
            decimal=decimal,
            encoding=encoding,
            duplicates=duplicates,
        )
    except InputError as error:
        raise InputError(*map(_with_flags, error.problems)) from None
    page = _with_flags(str(found))
    print(page if "utf" in (sys.stdout.encoding or "").lower() else page.translate(_PLAIN_BARS))
    if found.problems:
        raise typer.Exit(WRONG_CALL)


def _with_flags(message: str) -> str:
    """The readers name a model's options, which are flags here."""
    return _OPTION.sub(lambda m: f"--{m[1].replace('_', '-')}{' ' * len(m[2])}", message)
