"""`wattsweep sensitivity`."""

from typing import Annotated

import typer

from wattsweep.study.commands.options import StoreOption


def sensitivity(
    study: Annotated[str, typer.Argument(help="A study in the store.")],
    metric: Annotated[str | None, typer.Argument(help="By default, the model's main one.")] = None,
    store: StoreOption = None,
    method: Annotated[
        str | None, typer.Option(help="Only this one, such as emulator or sobol.")
    ] = None,
) -> None:
    """Show which inputs drive a metric: Sobol indices, Morris effects or a tornado.

    A sample also gets indices from an emulator. The same figures are in the SQL view `sensitivity`.
    """
    from wattsweep.analysis.sql.reader import Store
    from wattsweep.study.commands.output.sensitivity import print_sensitivity

    print_sensitivity(Store(store), study, metric, method)
