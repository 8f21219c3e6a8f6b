"""`wattsweep run`."""

from __future__ import annotations

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wattsweep.study.commands.options import (
    FAILED,
    INTERRUPTED,
    ConfigDirOption,
    ConfigNameOption,
    StoreOption,
    StudyArguments,
    VerboseOption,
)
from wattsweep.study.commands.output.verbose import show_log

if TYPE_CHECKING:
    from wattsweep.study.config.study_config import StudyConfig


class ConfigPart(StrEnum):
    JOB = "job"


def run(
    arguments: StudyArguments = None,
    store: StoreOption = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Check everything, list the scenarios, and solve nothing."),
    ] = False,
    again: Annotated[
        bool, typer.Option("--again", help="Solve afresh what is stored. The new results count.")
    ] = False,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Replace a study that is running, or is another person's."),
    ] = False,
    run_id: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Its id in the view `runs`. By default a random one."),
    ] = None,
    debug: Annotated[
        str | None,
        typer.Option(
            metavar="SCENARIO_ID",
            help="Solve one scenario in this process, where a debugger works. Stores nothing.",
        ),
    ] = None,
    verbose: VerboseOption = False,
    config_name: ConfigNameOption = None,
    config_dir: ConfigDirOption = None,
    cfg: Annotated[
        ConfigPart | None,
        typer.Option("--cfg", "-c", help="Print the composed study, as Hydra does, and stop."),
    ] = None,
    resolve: Annotated[
        bool, typer.Option("--resolve", help="With --cfg job, fill in each ${...}.")
    ] = False,
    staged: Annotated[Path | None, typer.Option(hidden=True)] = None,
    multirun: Annotated[
        bool, typer.Option("-m", "--multirun", help="Accepted for Hydra's sake; not needed.")
    ] = False,
) -> None:
    """Solve what the store lacks of a study.

    With no arguments, the bundled 24/7 clean power study. Exit status: 0 when every scenario has an
    answer, 1 when some failed, 2 for a wrong call or bad input.
    """
    from wattsweep.study.calls.run import finish
    from wattsweep.study.commands.output.run_summary import print_dry_run, print_run
    from wattsweep.study.config.study_config import load_config
    from wattsweep.study.driver import Driver
    from wattsweep.study.execution.progress import Progress

    if verbose:
        show_log(True)
    if staged and store:  # a submitted job, whose large inputs came through the store
        from wattsweep.study.submission.staging import fetch_staged_files

        fetch_staged_files(staged, store)
    if debug and not (arguments or config_name):
        _debug(debug, store, None)
        return
    config = load_config(arguments or [], config_name=config_name, config_dir=config_dir)
    if cfg:
        from wattsweep.study.config.job_view import job_yaml

        print(job_yaml(config, resolve), end="")
        return
    if debug:
        _debug(debug, store, config)
        return
    driver = Driver(config, store, Progress(), again=again, replace=replace, run_id=run_id)
    if dry_run:
        print_dry_run(driver)
        return
    try:
        ended = finish(driver)
    except KeyboardInterrupt:
        stored = f"{len(driver.statuses):,} scenarios are stored"
        rest = "the rest keep their earlier results" if again else "the same command does the rest"
        print(f"Stopped. {stored}, and {rest}.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    print_run(ended, store)
    if not ended.ok:
        raise typer.Exit(FAILED)


def _debug(scenario_id: str, store: str | None, config: StudyConfig | None) -> None:
    """An exception in the model keeps its traceback, so that `python -m pdb` stops at it."""
    from wattsweep.study.calls.debug import debug

    show_log(True, details=True)
    try:
        outcome = debug(scenario_id, store, config=config)
    finally:
        show_log(False)
    print(f"{outcome.status} in {outcome.seconds:.2f} s. {outcome.message}".rstrip())
    for name, value in outcome.result.metrics.items() if outcome.result else ():
        print(f"  {name}: {value}")
    for warning in outcome.warnings:
        print(f"Warning: {warning}")
    if not outcome.status.is_answer:
        raise typer.Exit(FAILED)
