"""`wattsweep init`."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from wattsweep.models.errors import InputError, as_yaml, suggest
from wattsweep.study.commands.output.command_line import command_line

_NETWORK_SUFFIXES = (".nc", ".nc4", ".netcdf", ".h5", ".hdf5", ".xlsx")


def init(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[STUDY] [NETWORK] [FOLDER]",
            help="A bundled study or a model, or a PyPSA network of your own; and the folder, "
            "by default named after the study.",
        ),
    ] = None,
) -> None:
    """Start a study in a folder: a copy of a bundled one, or a new one on your PyPSA network."""
    from wattsweep.study.config.groups import DEFAULT_STUDY, bundled_studies
    from wattsweep.study.config.study_config import load_config
    from wattsweep.study.submission.bundle import STUDY_FILE, bundle

    words, study = list(arguments or []), None
    for word in [word for word in words if word.startswith(("study=", "model="))]:
        words.remove(word)
        study = word.partition("=")[2]
    if network := next(filter(_is_network, words), None):
        words.remove(network)
        _init_on_network(Path(network).expanduser(), study, words)
        return
    if study is None and words and (len(words) > 1 or _bundled(words[0])):
        study = words.pop(0)
    if len(words) > 1:
        raise InputError(f"Give one folder, not {' and '.join(words)}.")
    name = _bundled(study or DEFAULT_STUDY)
    if name is None:
        raise InputError(f"There is no bundled study {study}. {suggest(study, bundled_studies())}")

    folder = Path(words[0] if words else name).expanduser()
    files = bundle(load_config([bundled_studies()[name]]))
    _write(files, folder)
    print(*(folder / each for each in files), sep="\n")
    print(f"\nThis is the study {name}. Edit it, or replace its inputs with your own. Then:")
    _print_next_steps(folder / STUDY_FILE)


def _is_network(word: str) -> bool:
    path = Path(word).expanduser()
    return path.suffix.lower() in _NETWORK_SUFFIXES or (path / "buses.csv").is_file()


def _init_on_network(network: Path, model: str | None, words: list[str]) -> None:
    """The network stays where it is, since it may be large."""
    from wattsweep.models.registry import BUNDLED, bundled_model
    from wattsweep.study.submission.bundle import STUDY_FILE

    if model is None and words and (len(words) > 1 or words[0] in BUNDLED):
        model = words.pop(0)
    model = model or "cfe"
    if len(words) > 1:
        raise InputError(f"Give one folder, not {' and '.join(words)}.")
    stem = re.sub(r"[^a-z0-9_-]+", "_", network.resolve().stem.lower()).strip("_-")[:50]
    name = f"{model}_{stem or 'network'}"
    folder = Path(words[0] if words else name).expanduser()
    written_as = network.resolve()
    if not network.is_absolute():
        with suppress(ValueError):  # on another drive
            written_as = Path(os.path.relpath(written_as, folder.resolve()))
    if (study := bundled_model(model).first_study(network)) is None:
        raise InputError(f"A study on a network is for cfe or res_share, not for {model}.")
    head = [f"name: {as_yaml(name)}", f"description: {as_yaml(study.question)}", "model:"]
    head += [f"  name: {model}", f"  network: {as_yaml(written_as.as_posix())}"]
    _write({STUDY_FILE: "\n".join([*head, *study.lines, ""])}, folder)
    print(f"{study.account}\n\n{folder / STUDY_FILE}")
    print(f"\nThis is the study {name}. Edit it as you like. Then:")
    _print_next_steps(folder / STUDY_FILE)


def _write(files: dict[str, Path | str], folder: Path) -> None:
    from wattsweep.study.submission.bundle import write_bundle

    if taken := [each for each in files if (folder / each).exists()]:
        raise InputError(f"{folder / taken[-1]} exists already. Choose another folder.")
    try:
        write_bundle(files, folder)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None


def _print_next_steps(study_file: Path) -> None:
    print(f"  {command_line('run', None, str(study_file), '--dry-run')}")
    print(f"  {command_line('run', None, str(study_file))}")


def _bundled(name: str) -> str | None:
    """The study of this name, or the first one of the model of this name."""
    from wattsweep.models.registry import BUNDLED
    from wattsweep.study.config.groups import DEFAULT_STUDY, bundled_studies

    studies = [DEFAULT_STUDY, *bundled_studies()]
    if name in BUNDLED:
        return next((each for each in studies if each.startswith(f"{name}_")), None)
    return name if name in studies else None
