"""`wattsweep init`."""

from pathlib import Path
from typing import Annotated

import typer

from wattsweep.models.errors import InputError, suggest
from wattsweep.study.commands.output.command_line import command_line


def init(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[STUDY] [FOLDER]",
            help="A bundled study or a model, and the folder, by default named after the study.",
        ),
    ] = None,
    study: Annotated[str | None, typer.Option(help="The same as STUDY.")] = None,
) -> None:
    """Copy a bundled study and its input files into a folder, to edit."""
    from wattsweep.study.config.groups import DEFAULT_STUDY, bundled_studies
    from wattsweep.study.config.study_config import load_config
    from wattsweep.study.submission.bundle import STUDY_FILE, bundle, write_bundle

    words = list(arguments or [])
    for word in [word for word in words if word.startswith(("study=", "model="))]:
        words.remove(word)
        study = word.partition("=")[2]
    if study is None and words and (len(words) > 1 or _bundled(words[0])):
        study = words.pop(0)
    if len(words) > 1:
        raise InputError(f"Give one folder, not {' and '.join(words)}.")
    name = _bundled(study or DEFAULT_STUDY)
    if name is None:
        raise InputError(f"There is no bundled study {study}. {suggest(study, bundled_studies())}")

    folder = Path(words[0] if words else name).expanduser()
    files = bundle(load_config([bundled_studies()[name]]))
    if taken := [each for each in files if (folder / each).exists()]:
        raise InputError(f"{folder / taken[-1]} exists already. Choose another folder.")
    try:
        write_bundle(files, folder)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    print(*(folder / each for each in files), sep="\n")
    print(f"\nThis is the study {name}. Edit it, or replace its inputs with your own. Then:")
    print(f"  {command_line('run', None, str(folder / STUDY_FILE), '--dry-run')}")
    print(f"  {command_line('run', None, str(folder / STUDY_FILE))}")


def _bundled(name: str) -> str | None:
    """The study of this name, or the first one of the model of this name."""
    from wattsweep.models.registry import BUNDLED
    from wattsweep.study.config.groups import DEFAULT_STUDY, bundled_studies

    studies = [DEFAULT_STUDY, *bundled_studies()]
    if name in BUNDLED:
        return next((each for each in studies if each.startswith(f"{name}_")), None)
    return name if name in studies else None
