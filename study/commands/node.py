"""`wattsweep node`."""

from typing import Annotated

import typer

from wattsweep.models.errors import InputError

PASSES_OPTIONS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}


def node(
    context: typer.Context,
    host: Annotated[
        str, typer.Option(help="The address at which the other nodes reach this one.")
    ] = "127.0.0.1",
) -> None:
    """Run a node of a Ray cluster until it is stopped.

    Give --head, or --address HOST:PORT to join a head. These and all other options are those of
    `ray start`.
    """
    from wattsweep.study.execution.ray_runtime.node import start_node

    if not any(option.startswith(("--head", "--address")) for option in context.args):
        raise InputError("Give --head to start a cluster, or --address HOST:PORT to join one.")
    start_node(host, context.args)
