"""`wattsweep ui`."""

from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption


def ui(
    study: Annotated[
        str | None, typer.Argument(help="A study in the store. By default, the latest.")
    ] = None,
    store: StoreOption = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="On this machine only.")] = 5000,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Open MLflow on a study's runs, until Ctrl-C."""
    from wattsweep.analysis.sql.reader import Store
    from wattsweep.study.tracking.server import serve

    serve(Store(store), port, browser, study)
