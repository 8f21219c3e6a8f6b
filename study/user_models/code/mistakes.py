"""An exception in a user's code, in a line that says where."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wattsweep.models.errors import InputError, suggest
from wattsweep.study.user_models.reads.project import is_own_file


@contextmanager
def loading_explained(path: Path) -> Iterator[None]:
    if not path.is_file():
        near = [each.name for each in sorted(path.parent.glob(f"*{path.suffix}"))]
        raise InputError(f"The model file {path} does not exist. {suggest(path.name, near)}")
    try:
        yield
    except InputError:
        raise
    except SyntaxError as error:
        line = f"{Path(error.filename or path).name}, line {error.lineno or 1}"
        raise InputError(f"{line}: {error.msg}.") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot load {path.name}. {describe(error)}") from None


def describe(error: BaseException) -> str:
    """The exception, and its last line in the user's code if it passed through that."""
    places = [
        (frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    own = [
        each for each in places if is_own_file(each[0]) and not each[0].endswith((".pyx", ".pxi"))
    ]
    file, line = (own or places)[-1]
    return f"{type(error).__name__}: {error} ({Path(file).name}, line {line})"
