"""`wattsweep sync`."""

from typing import Annotated

import typer

from wattsweep.study.commands.options import FAILED, StoreOption


def sync(
    study: Annotated[str | None, typer.Argument(help="By default, every study.")] = None,
    store: StoreOption = None,
    tracking: Annotated[
        str | None,
        typer.Option(help="local or a tracking URI. By default, the one that each study ran with."),
    ] = None,
) -> None:
    """Bring MLflow up to date with the store."""
    from wattsweep.analysis.report.wording import counted
    from wattsweep.analysis.sql.reader import Store
    from wattsweep.analysis.store.errors import StoreError
    from wattsweep.study.config.settings import without_credentials
    from wattsweep.study.tracking.location import check_tracking
    from wattsweep.study.tracking.mirror import Mirror

    opened = Store(store)
    check_tracking(tracking or "local")
    failed = False
    for record in [opened.study(study)] if study else opened.studies():
        uri = tracking or record.tracking or "none"
        if uri == "none":
            print(f"{record.name}: not tracked. --tracking local would track it.")
            continue
        try:
            written = Mirror(opened, uri).sync(record.name)
            print(f"{record.name}: up to date, with {counted(written, 'run')} written.")
        except StoreError:
            raise
        except Exception as error:  # MLflow passes on those of its HTTP and database libraries
            failed = True
            typer.echo(without_credentials(f"{record.name}: MLflow at {uri}: {error}"), err=True)
    if failed:
        raise typer.Exit(FAILED)
