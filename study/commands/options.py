"""What the commands share: their options and the exit statuses."""

from typing import Annotated

import typer

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130

StoreOption = Annotated[
    str | None,
    typer.Option(
        "--store",
        metavar="FOLDER|URL",
        help="A folder or s3://bucket/prefix. By default WATTSWEEP_STORE, or else ./results.",
    ),
]
StudyArguments = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[STUDY] [KEY=VALUE]...",
        help="A study file or a bundled study, and overrides such as model.target=0.9,0.95.",
    ),
]
VerboseOption = Annotated[
    bool, typer.Option("--verbose", "-v", help="Show what a run is doing, and why.")
]
ConfigNameOption = Annotated[
    str | None,
    typer.Option("--config-name", "-cn", metavar="NAME", help="The study, named as for Hydra."),
]
ConfigDirOption = Annotated[
    str | None,
    typer.Option(
        "--config-dir",
        "-cd",
        "--config-path",
        "-cp",
        metavar="FOLDER",
        help="A folder of Hydra configs, which holds the study and its groups.",
    ),
]
