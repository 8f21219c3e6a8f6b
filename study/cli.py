"""The command line. Each command is a file of `commands/`."""

import atexit
import gc
import os
import sys
import warnings

import typer

from wattsweep.analysis.store.errors import StoreError, StoreUnavailableError
from wattsweep.models.errors import InputError
from wattsweep.study.commands import (
    compact,
    compare,
    delete,
    discovery,
    export,
    history,
    init,
    inspect,
    jobs,
    logs,
    models,
    node,
    predict,
    query,
    report,
    run,
    sensitivity,
    serve,
    status,
    sync,
    ui,
)
from wattsweep.study.commands.options import FAILED, INTERRUPTED, WRONG_CALL, VerboseOption
from wattsweep.study.commands.output.verbose import show_log
from wattsweep.study.execution.errors import ClusterLostError

app = typer.Typer(
    help="Parameter studies over energy-system models. Start with `wattsweep run`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(query.query)
app.command()(status.status)
app.command()(history.history)
app.command()(logs.logs)
app.command()(report.report)
app.command()(export.export)
app.command()(compare.compare)
app.command()(sensitivity.sensitivity)
app.command()(predict.predict)
app.command()(discovery.prim)
app.command()(discovery.pareto)
app.command()(models.models)
app.command()(init.init)
app.command()(inspect.inspect)
app.command()(serve.serve)
app.command()(ui.ui)
app.command()(sync.sync)
app.command()(compact.compact)
app.command()(delete.delete)
app.command()(jobs.submit)
app.add_typer(jobs.job, name="job")
app.command(context_settings=node.PASSES_OPTIONS_ON)(node.node)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"wattsweep {version('wattsweep')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
    verbose: VerboseOption = False,
) -> None:
    show_log(verbose)


def main(arguments: list[str] | None = None) -> None:
    """A user's mistake gets a message and no traceback."""
    # Arrow's own allocator keeps what is freed, and so doubles the driver's growth in a long study.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # The garbage collector would search all that is imported again and again, and once at the end.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f"Warning: {text}", file=sys.stderr)
            app(arguments, prog_name="wattsweep")
    except (StoreUnavailableError, ClusterLostError) as error:
        print(
            f"{error}\nWhat is stored is safe. Mend that, and run the command again.",
            file=sys.stderr,
        )
        sys.exit(FAILED)
    except (InputError, StoreError) as error:
        print(error, file=sys.stderr)
        sys.exit(WRONG_CALL)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:  # as in `wattsweep query ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
