"""The process that loads the user's code. Each scenario is a fork of it, where that is safe.

It can wait at two points: after the script's imports, and after its top level. A top level that
leaves a thread running or a file open is run anew for each scenario, from the first.
"""

import atexit
import gc
import importlib
import io
import os
import pickle
import random
import re
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from multiprocessing import connection, reduction
from pathlib import Path
from typing import Any, NoReturn

from wattsweep.models.errors import InputError
from wattsweep.study.user_models.code import mirror
from wattsweep.study.user_models.code.mistakes import describe
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.isolation import forking, messages, system_calls
from wattsweep.study.user_models.isolation.patches import replaced
from wattsweep.study.user_models.isolation.python_calls import follow_fork, python_calls_watched
from wattsweep.study.user_models.isolation.randomness import OneDraw
from wattsweep.study.user_models.isolation.spies import spying
from wattsweep.study.user_models.reads.project import NO_INPUTS, is_own_file, is_within

_WORTH_LOADING = re.compile(
    r"wattsweep|numpy|pandas|scipy|xarray|dask|pyarrow|polars|netCDF4|openpyxl|matplotlib|jinja2"
    r"|linopy|pypsa|pyomo|pulp|highspy|piqp|pymetis|numba|llvmlite|psutil|threadpoolctl"
)
"""It makes no difference to these whether they are imported before a scenario or within it."""
_MACHINE_VARIABLES = ("PATH", "LD_LIBRARY_PATH", "PYTHONPATH", "SHELL")


class Child:
    def __init__(self, line: connection.Connection) -> None:
        self._line, self._lock = line, threading.RLock()
        self._setup: messages.Setup = self._ask(messages.Started(os.getpid()))
        self._depth = 0
        self._watches = ExitStack()

    def run(self) -> NoReturn:
        setup = self._setup
        os.environ.clear()
        os.environ.update(setup.environment)
        mirror.mirror = setup.mirror
        self._draw = OneDraw()
        self._watch()
        self._open_files = forking.open_files()
        os.chdir(setup.start)
        installed = [
            each for each in sys.path if is_within(each, NO_INPUTS) or not os.path.isdir(each)
        ]
        sys.path[:] = [*(str(mirror.here(each)) for each in setup.project.import_path), *installed]
        for code in setup.codes:
            code.import_libraries()
        self._wait(is_loaded=False)
        try:
            self._load(setup.codes)
        except BaseException as error:
            self._report(partial(_raise, error))

    def _watch(self) -> None:
        listener = system_calls.hold_own_calls() if self._setup.watches_system_calls else None
        self._line.send(messages.Watching(listener is not None))
        if sys.platform == "linux" and listener is not None:
            reduction.send_handle(self._line, listener, os.getppid())
            os.close(listener)
        self._line.recv()
        if listener is None:
            tell = lambda action, path: self._ask(messages.Call(action, path))  # noqa: E731
            self._watches.enter_context(python_calls_watched(tell))
        chdir = os.chdir
        to_own = lambda path: chdir(path if isinstance(path, int) else self._own(path))  # noqa: E731
        self._watches.enter_context(replaced(os, "chdir", to_own))
        self._asked = self._watches.enter_context(
            spying(self._users_variable if self._setup.is_far else None)
        )

    def _own(self, folder: Any) -> Any:
        """So that a script that goes to its folder by an absolute path stays in its own copy."""
        return mirror.here(os.path.normpath(os.fsdecode(folder)))

    def _users_variable(self, name: str) -> str | None:
        if name in _MACHINE_VARIABLES:
            self._asked.named_variables.discard(name)
            return None
        return self._ask(messages.Variable(name))

    def _load(self, codes: Sequence[UserCode]) -> NoReturn:
        if codes:
            codes[0].load(lambda: self._load(codes[1:]))
        if not any(code.is_all_top_level for code in self._setup.codes):
            self._draw.end()
        self._wait(is_loaded=True)
        if not any(code.is_all_top_level for code in self._setup.codes):
            self._draw.draw_anew()
        self._ask(messages.Ready())
        self._report(lambda: pickle.loads(Path(self._setup.folder, messages.JOB).read_bytes())())

    def _wait(self, is_loaded: bool) -> None:
        """Returns in a fork, or in this process if that cannot be forked."""
        folder, draws, exit_code = os.getcwd(), random.getstate(), None
        while forking.is_safe(self._open_files):
            _flush_streams()
            if to_load := self._ask(messages.Waiting(self._depth, is_loaded, exit_code)):
                for pickled in to_load:
                    with suppress(Exception):  # the scenario that needs it will say so
                        pickle.loads(pickled)()
                exit_code = None
            elif (exit_code := forking.fork_and_wait()) is None:
                self._depth += 1
                follow_fork()
                os.chdir(folder)
                break
        random.setstate(draws)  # Python seeds it anew in a fork

    def _report(self, job: Callable[[], Any]) -> NoReturn:
        before, value = set(sys.modules), None
        problems: tuple[str, ...] = ()
        changes, pid = self._asked.users_changes, os.getpid()
        try:
            value = mirror.dumps_for_the_user(job())
        except InputError as error:
            problems = error.problems
        except BaseException as error:
            with suppress(Exception):
                os.write(2, traceback.format_exc().encode(errors="replace"))
            problems = (describe(error),)
        if os.getpid() != pid:  # the code forked, and its copy has come back here
            os._exit(0)
        self._end_as_python_would()
        new = [name for name in sys.modules if name not in before and _is_worth_loading(name)]
        is_plain = self._asked.users_changes == changes  # a library may read them as it loads
        report = messages.Report(
            value,
            tuple(map(mirror.as_the_user_knows, problems)),
            self._asked,
            {name.partition(".")[0] for name in sys.modules} - sys.stdlib_module_names,
            new if is_plain else [],
        )
        with open(os.path.join(self._setup.folder, messages.REPORT), "wb") as file:
            pickle.dump(report, file)
        self._line.send(messages.Done())
        os._exit(0)

    def _end_as_python_would(self) -> None:
        """So that the files which it leaves open are whole."""
        with suppress(BaseException):
            atexit._run_exitfuncs()
        if not forking.CAN_FORK or forking.open_files() - self._open_files:
            for each in gc.get_objects():
                with suppress(Exception):
                    if issubclass(type(each), io.TextIOWrapper | io.BufferedIOBase):
                        each.flush()
        _flush_streams()

    def _ask(self, message: Any) -> Any:
        with self._lock:
            self._line.send(message)
            return self._line.recv()


def import_all(modules: Sequence[str]) -> None:
    for name in modules:
        with suppress(Exception):
            importlib.import_module(name)


def _is_worth_loading(name: str) -> bool:
    file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
    top = name.partition(".")[0]
    return (
        bool(_WORTH_LOADING.fullmatch(top)) or top in sys.stdlib_module_names
    ) and not is_own_file(file)


def _raise(error: BaseException) -> NoReturn:
    raise error


def _flush_streams() -> None:
    for stream in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        with suppress(Exception):
            stream.flush()  # type: ignore[union-attr]
    forking.flush_compiled_streams()


def main() -> None:
    handle = int(sys.argv[1])
    if sys.platform == "win32":
        line: Any = connection.PipeConnection(handle)
    else:
        os.set_inheritable(handle, False)
        line = connection.Connection(handle)
    if forking.CAN_FORK:
        forking.leave_a_keeper(line.close, sys.argv[2])
        signal.signal(signal.SIGINT, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)  # type: ignore[union-attr]
    import_all(sys.argv[3:])
    Child(line).run()
