"""`wattsweep serve`."""

from pathlib import Path
from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption


def serve(
    store: StoreOption = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8750,
    cluster: Annotated[
        str, typer.Option(help="Where runs go: local, auto, or the host:port of a Ray head.")
    ] = "local",
    folder: Annotated[
        Path | None,
        typer.Option(
            file_okay=False, help="For uploads and logs. By default the store's service/."
        ),
    ] = None,
    upload_mb: Annotated[int, typer.Option(min=1, help="The largest upload.")] = 200,
    query_seconds: Annotated[float, typer.Option(min=0.1, help="The longest query.")] = 30,
    query_mb: Annotated[int, typer.Option(min=100, help="The most memory for a query.")] = 2000,
    query_rows: Annotated[int, typer.Option(min=1, help="The most rows of an answer.")] = 1_000_000,
) -> None:
    """Serve a store as a page and an HTTP API, until Ctrl-C.

    WATTSWEEP_TOKEN may do everything, which includes running code as this account.
    WATTSWEEP_VIEW_TOKEN only reads. One that is not set is made now.
    """
    from wattsweep.analysis.sql.confined import QueryLimits
    from wattsweep.models.machine import usable_cores
    from wattsweep.study.service import server

    limits = QueryLimits(query_seconds, query_mb, query_rows, max(usable_cores() // 2, 1))
    server.serve(store, host, port, cluster, folder, upload_mb, limits)
