"""A user's function, from a file or from memory, in a form that reaches any worker.

Each scenario gets it afresh. So a function may change a global network or table, as it does in a
script that runs once, and the next scenario does not see that.
"""

import ast
import functools
import inspect
import io
import logging
import pickle
import re
import sys
import textwrap
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, redirect_stdout, suppress
from pathlib import Path
from types import FunctionType
from typing import Any

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.interface import Source
from wattsweep.models.notes import note_reading
from wattsweep.study.user_models.fingerprint import Fingerprint
from wattsweep.study.user_models.methods import member_of
from wattsweep.study.user_models.named_files import NamedFiles, find_named_files, texts_in
from wattsweep.study.user_models.source_files import SourceFiles, loading_explained
from wattsweep.study.user_models.workspace import Where, pack

Function = Callable[..., Any]
_OPTIMISERS = re.compile(r"\b(linopy|pypsa|pulp|pyomo|linprog|milp)\b")


class UserFunction(ABC):
    name: str
    digest: str
    named: NamedFiles
    folder: Path
    """Where a relative default of a path argument may start, besides the working folder."""
    words: frozenset[str]
    """The optimisation tools that its code names."""
    script: SourceFiles | None = None

    @abstractmethod
    def afresh(self, where: Where) -> Function:
        """Call this in the function's working folder."""

    @property
    def imports_linopy(self) -> bool:
        return not self.words.isdisjoint(("linopy", "pypsa"))

    def namespaces(self, function: Function) -> list[dict[str, Any]]:
        """The globals of the user's code, as `afresh` has just loaded it."""
        names = self.script.modules if self.script else ()
        loaded = [vars(sys.modules[name]) for name in names if name in sys.modules]
        return [_globals_of(function), *loaded]

    def sources(self, key: str) -> dict[str, Source]:
        """The code is an input like any other, so it goes to each worker once."""
        return {key: Source(self._as_input, {}), f"{key} files": Source(pack, self.named.files)}

    def _as_input(self, files: Mapping[str, Path], options: None) -> "UserFunction":
        if self.named.files:
            note_reading(f"{self.name} names these inputs: {', '.join(self.named.files)}.")
        return self


class ScriptFunction(UserFunction):
    script: SourceFiles

    def __init__(self, path: Path, name: str) -> None:
        self.name, self.folder = name, path.parent
        owner = name.partition(".")[0]
        with loading_explained(path):
            self.script = SourceFiles.read(path, owner, [Path.cwd(), path.parent.parent])
            self._survey()
            with chdir(self.named.working_folder), _silenced(), as_if_run(path) as search_path:
                module = self.script.load(afresh=True)
                added = [Path(each).resolve() for each in sys.path if each not in search_path]
            if added:  # it finds modules of its own through sys.path
                self.script = SourceFiles.read(
                    path, owner, [*added, Path.cwd(), path.parent.parent]
                )
                self._survey()
        if not callable(found := member_of(module, name)):
            known = [
                key
                for key, each in vars(module).items()
                if getattr(each, "__module__", "") == module.__name__
            ]
            raise InputError(f"{path.name} has no model or function {name}. {suggest(name, known)}")
        self.on_driver: Function = _without_command_line(found)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "on_driver"}

    def afresh(self, where: Where) -> Function:
        script = self.script.moved(where)
        with as_if_run(script.path):
            function = _without_command_line(member_of(script.load(afresh=True), self.name))
        _move_global_paths([function], self.named, where)
        return function

    def _survey(self) -> None:
        script = self.script
        texts = [
            text
            for name in script.modules
            for text in texts_in(script.tree(name), {}, "" if name else self.name)
        ]
        self.named = find_named_files(
            texts, [Path.cwd().resolve(), self.folder, self.folder.parent]
        )
        self.digest = script.digest
        self.words = _tools_in(text for _, text in script.modules.values())


class MemoryFunction(UserFunction):
    """As from a notebook. It is known by its code, and by the values that this code names."""

    def __init__(self, function: Function) -> None:
        self.on_driver: Function | None = function
        self.name, self.folder = name_of(function), Path.cwd().resolve()
        self._fingerprint = Fingerprint(function, by_content=True)
        self.digest = self._fingerprint.digest
        reached = self._fingerprint.functions
        texts = [text for each in reached for text in _texts_of(each, self.name)]
        self.named = find_named_files(texts, [self.folder])
        self.words = _tools_in(name for each in reached for name in _names_and_origins(each))
        self._pickled = b""

    def __getstate__(self) -> dict[str, Any]:
        state = {key: value for key, value in vars(self).items() if key != "_fingerprint"}
        return state | {"on_driver": None, "_pickled": self._pickled or self._by_value()}

    def afresh(self, where: Where) -> Function:
        if self.on_driver is not None:
            return self.on_driver
        function, reached = pickle.loads(self._pickled)
        _move_global_paths(reached, self.named, where)
        return function

    def _by_value(self) -> bytes:
        import cloudpickle

        with ExitStack() as stack:
            for module in self._fingerprint.modules.values():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            for network in self._fingerprint.networks:
                if network._model is not None and network._model.status != "initialized":
                    stack.callback(setattr, network, "_model", network._model)
                    network._model = None  # it holds the solver, which cannot be pickled
            return cloudpickle.dumps((self.on_driver, self._fingerprint.functions))


def _tools_in(texts: Iterable[str]) -> frozenset[str]:
    return frozenset(word for text in texts for word in _OPTIMISERS.findall(text))


def _names_and_origins(function: FunctionType) -> Iterator[str]:
    """`pyo` stands for Pyomo, and so does `SolverFactory`."""
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        origin = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
        yield f"{name} {origin}"


def name_of(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    return "function" if name == "<lambda>" else name


def _without_command_line(function: Any) -> Function:
    """The function behind a Click command or `@hydra.main`, whose options the study now gives."""
    if type(function).__module__.startswith("click.") and function.callback:
        defaults = {each.name: each.to_info_dict()["default"] for each in function.params}
        known = inspect.signature(function.callback).parameters
        given = {
            key: value for key, value in defaults.items() if key in known and value is not None
        }
        return functools.partial(function.callback, **given)
    is_hydras = getattr(function, "__globals__", {}).get("__name__") == "hydra.main"
    return function.__wrapped__ if is_hydras else function


@contextmanager
def as_if_run(path: Path | str) -> Iterator[list[str]]:
    """A script gets an empty command line, and not ours, and its warning filters end with it."""
    arguments, search_path = sys.argv, list(sys.path)
    sys.argv = [str(path)]
    try:
        with warnings.catch_warnings():
            yield search_path
    finally:
        sys.argv, sys.path[:] = arguments, search_path


@contextmanager
def _silenced() -> Iterator[None]:
    """For loading a script only to learn its arguments. A scenario's log has what it prints."""
    root, printed = logging.root, io.StringIO()
    handlers, level = root.handlers[:], root.level
    root.handlers[:] = [logging.NullHandler()]  # so that its basicConfig is not ours too
    try:
        with warnings.catch_warnings(record=True), redirect_stdout(printed):
            yield
    finally:
        root.handlers[:] = handlers
        root.setLevel(level)


def _texts_of(function: FunctionType, main: str) -> set[str]:
    cells = inspect.getclosurevars(function).nonlocals
    with suppress(OSError, SyntaxError):
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
        return texts_in(tree, {**function.__globals__, **cells}, main)
    values = [
        *function.__code__.co_consts,
        *map(function.__globals__.get, function.__code__.co_names),
    ]
    return {str(each) for each in (*values, *cells.values()) if isinstance(each, str | Path)}


def _globals_of(function: Any) -> dict[str, Any]:
    return getattr(inspect.unwrap(getattr(function, "func", function)), "__globals__", {})


def _move_global_paths(functions: list[Any], named: NamedFiles, where: Where) -> None:
    """An absolute path in a global variable follows its file to a worker's copy."""
    known = {str(path) for path in (*named.files.values(), *named.folders)}

    def moved(value: Any) -> Any:
        is_known = isinstance(value, str | Path) and str(value) in known
        return type(value)(where(Path(value))) if is_known else value

    for function in functions if known else ():
        values = _globals_of(function)
        values.update({name: moved(value) for name, value in values.items()})
        for cell in getattr(function, "__closure__", None) or ():
            with suppress(ValueError):  # an empty one
                cell.cell_contents = moved(cell.cell_contents)
