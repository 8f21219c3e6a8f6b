"""`wattsweep submit`, and `wattsweep job` to follow what it started."""

from datetime import datetime
from typing import Annotated

import typer

from wattsweep.study.commands.options import (
    FAILED,
    ConfigDirOption,
    ConfigNameOption,
    StoreOption,
    StudyArguments,
)
from wattsweep.study.commands.output.command_line import command_line

Address = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        help="Ray's dashboard. By default RAY_API_SERVER_ADDRESS, or else http://127.0.0.1:8265.",
    ),
]
Job = Annotated[str, typer.Argument(metavar="JOB", help="The id that `wattsweep submit` printed.")]

job = typer.Typer(help="Follow or stop a submitted study.", no_args_is_help=True)


def submit(
    arguments: StudyArguments = None,
    store: StoreOption = None,
    address: Address = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a study that is running, or another's.")
    ] = False,
    config_name: ConfigNameOption = None,
    config_dir: ConfigDirOption = None,
) -> None:
    """Hand a study and its input files to a Ray cluster as a job, and detach.

    It prints the job's id. The store must be a bucket, or a full path on the cluster's head.
    """
    from wattsweep.study.config.settings import without_credentials
    from wattsweep.study.config.study_config import load_config
    from wattsweep.study.execution.progress import Progress
    from wattsweep.study.submission.ray_jobs import dashboard_address, submit_study

    config = load_config(arguments or [], config_name=config_name, config_dir=config_dir)
    if str(config.fixed.get("cluster")).startswith("http"):
        address = address or config.fixed["cluster"]
    id_, location = submit_study(config, store, dashboard_address(address), Progress().say, replace)
    print(id_)
    at = ["--address", without_credentials(address)] if address else []
    commands = [command_line("job", None, verb, id_, *at) for verb in ("status", "logs", "stop")]
    lines = ["Submitted. From any shell:", *commands, command_line("status", location)]
    typer.echo("\n  ".join(lines), err=True)


@job.command()
def status(
    id_: Annotated[str | None, typer.Argument(metavar="[JOB]", help="By default, all.")] = None,
    address: Address = None,
) -> None:
    """Show whether a job is running. Exit status 1 if it has failed."""
    from wattsweep.study.commands.output.tables import print_table
    from wattsweep.study.submission.ray_jobs import (
        STORE_TAG,
        STUDY_TAG,
        dashboard_address,
        jobs_client,
    )

    with jobs_client(dashboard_address(address)) as client:
        found = [client.get_job_info(id_)] if id_ else client.list_jobs()
    ours = [each for each in found if STUDY_TAG in (each.metadata or {})]
    print_table(
        [
            {
                "job": each.submission_id,
                "status": each.status.value.lower(),
                "started": datetime.fromtimestamp(each.start_time // 1000),
                "study": each.metadata[STUDY_TAG],
                "store": each.metadata[STORE_TAG],
            }
            for each in sorted(ours, key=lambda each: each.start_time)
        ]
    )
    if not ours:
        print("No study has been submitted to this cluster.")
    if id_ and found[0].status.value == "FAILED":
        typer.echo(found[0].message, err=True)
        raise typer.Exit(FAILED)


@job.command()
def logs(
    id_: Job,
    address: Address = None,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Until the job ends.")] = False,
) -> None:
    """Print what a job has printed."""
    import time

    from wattsweep.study.submission.ray_jobs import dashboard_address, jobs_client

    shown = 0
    with jobs_client(dashboard_address(address)) as client:
        while True:
            is_last = not follow or client.get_job_status(id_).is_terminal()
            text = client.get_job_logs(id_)
            print(text[shown:], end="", flush=True)
            shown = len(text)
            if is_last:
                return
            time.sleep(1)


@job.command()
def stop(id_: Job, address: Address = None) -> None:
    """Stop a job. What it has stored stays, and submitting it again does the rest."""
    from wattsweep.study.submission.ray_jobs import dashboard_address, jobs_client

    with jobs_client(dashboard_address(address)) as client:
        print(f"Stopping {id_}." if client.stop_job(id_) else f"{id_} has ended already.")
