"""`wattsweep report`."""

from pathlib import Path
from typing import Annotated

import typer

from wattsweep.study.commands.discovery import AboveOption, BelowOption
from wattsweep.study.commands.options import StoreOption


def report(
    study: Annotated[str, typer.Argument(help="A study, or STUDY@N for one of its runs.")],
    store: StoreOption = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A file or folder. By default, in the store."),
    ] = None,
    track: Annotated[
        bool, typer.Option(help="Log the page to MLflow too, if the study is tracked.")
    ] = True,
    metric: Annotated[
        str | None, typer.Option(help="The main metric. By default, the model's.")
    ] = None,
    above: AboveOption = None,
    below: BelowOption = None,
    pareto: Annotated[
        str | None,
        typer.Option(metavar="METRIC", help="Draw the main metric's Pareto front with this one."),
    ] = None,
) -> None:
    """Write one self-contained HTML page for a study, and print its path."""
    import wattsweep.study.calls.report

    print(
        wattsweep.study.calls.report.report(
            study, store, output, track, metric=metric, above=above, below=below, pareto=pareto
        )
    )
