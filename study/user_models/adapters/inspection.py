"""Loads a user's function in order to learn its arguments."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.study.user_models.arguments.interface import Interface, interface_of, silenced
from wattsweep.study.user_models.arguments.signatures import Signature
from wattsweep.study.user_models.code.mistakes import loading_explained
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.reads.project import Project


def inspected(
    code: UserCode, signature_of: Callable[[Any], Signature], apart: bool
) -> Interface | None:
    """`apart`: in another process, so that a top level changes neither this one nor any file."""
    learn = partial(interface_of, code.name, signature_of)
    if code.path is None:
        return code.use(learn)
    if not apart:
        with loading_explained(code.path), silenced():
            return code.use(learn)
    from wattsweep.study.user_models.isolation.host import ProcessDiedError
    from wattsweep.study.user_models.isolation.sandbox import Sandbox
    from wattsweep.study.user_models.reads.line import served
    from wattsweep.study.user_models.reads.snapshot import Snapshot

    snapshot = Snapshot(Project.around([code.path]))
    with served(snapshot, pin=False) as line, closing(Sandbox(line)) as sandbox:
        try:
            ran = sandbox.run([code], partial(code.use, learn))
        except ProcessDiedError as error:
            raise InputError(f"Cannot load {code.path.name}. It was ended by {error}.") from None
    if ran.problems:
        lead = (
            ""
            if code.path.name in ran.problems[0].partition(" ")[0]
            else f"Cannot load {code.path.name}. "
        )
        raise InputError(lead + ran.problems[0], *ran.problems[1:])
    return ran.value
