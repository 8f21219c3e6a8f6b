"""`wattsweep compare`."""

from pathlib import Path
from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption

_SIDE = "A study, STUDY@N for one of its runs, STUDY@previous, or a scenario's id."


def compare(
    a: Annotated[str, typer.Argument(help=_SIDE)],
    b: Annotated[str, typer.Argument(help="The same. Every change is B less A.")],
    store: StoreOption = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The page's file or folder. By default, in the store."),
    ] = None,
) -> None:
    """Show which parameters and inputs differ, and what that did to each metric. Writes a page."""
    from wattsweep.study.calls.compare import Comparison, compared_in
    from wattsweep.study.calls.stored_studies import opened
    from wattsweep.study.commands.output.comparison import print_comparison

    stored = opened(store)
    compared = compared_in(stored, a, b)
    print_comparison(compared)
    print(f"\n{Comparison(stored, compared).write(output)}")
