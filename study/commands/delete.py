"""`wattsweep delete`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from wattsweep.models.errors import InputError
from wattsweep.study.commands.options import FAILED, StoreOption

if TYPE_CHECKING:
    from wattsweep.analysis.store.deletion import Deletion


def delete(
    study: Annotated[str, typer.Argument(help="A study in the store.")],
    store: StoreOption = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
) -> None:
    """Delete a study, and free the results that no other study needs.

    A study that is running is refused. It is safe while others run and queries read. If it is
    interrupted, run it again.
    """
    from wattsweep.study.calls.delete import delete as delete_study

    deletion = delete_study(study, store, None if yes else _confirmed)
    if deletion is None:
        print("Nothing was deleted.")
        raise typer.Exit(FAILED)
    print(f"Deleted {study}{_whose(deletion)}, which freed {_freed(deletion)}.")


def _confirmed(deletion: Deletion) -> bool:
    study = deletion.study + _whose(deletion)
    question = f"Delete the study {study}? That frees {_freed(deletion)}. [y/N] "
    try:
        return input(question).strip().lower() in ("y", "yes")
    except EOFError:
        print()
        raise InputError("Nothing was deleted. Add --yes to delete without being asked.") from None


def _whose(deletion: Deletion) -> str:
    from wattsweep.analysis.report.wording import listed

    return f", with the runs of {listed(deletion.owners)}" if deletion.owners else ""


def _freed(deletion: Deletion) -> str:
    from wattsweep.analysis.report.wording import counted

    shared = f"; other studies keep {deletion.shared:,}" if deletion.shared else ""
    return f"{counted(deletion.results, 'result')} ({deletion.size_bytes / 1e6:,.2f} MB){shared}"
