"""A user's file of code. It is read once, so the text that is recorded is the one that ran."""

import ast
import hashlib
import importlib
import importlib.util
import itertools
import linecache
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from wattsweep.study.config.environment import environment_with
from wattsweep.study.user_models.code import mirror, notebooks
from wattsweep.study.user_models.code.constants import GIVEN, with_given
from wattsweep.study.user_models.code.methods import function_in
from wattsweep.study.user_models.code.mistakes import loading_explained
from wattsweep.study.user_models.code.top_level import run_statements, until_first_call
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.reads.project import Project, is_own_file
from wattsweep.study.user_models.reads.states import digest_of

T = TypeVar("T")
_running: dict[Path, ModuleType] = {}
"""The scripts that are loaded now, so that two functions of one share its globals."""


def text_of(path: Path) -> str:
    if path.suffix == ".ipynb":
        return notebooks.notebook_text(path)
    return importlib.util.decode_source(path.read_bytes())


class Script(UserCode):
    """The function `name` of a file."""

    path: Path

    def __init__(self, path: Path, name: str = "") -> None:
        self.path, self.name = path, name
        with loading_explained(path):
            self.text = text_of(path)
            root, self._package = _package_of(path, self.tree())
        self.digest = digest_of(self.text)
        self._is_in_package = (path.parent / "__init__.py").is_file()
        self._last_resorts = [root, Path.cwd().resolve(), path.parent.parent]

    def tree(self) -> ast.Module:
        return ast.parse(self.text, str(self.path))

    def starts(self, project: Project) -> list[str]:
        """Jupyter runs a notebook in its own folder, and Python a script in the user's."""
        folders = [project.working_folder, str(self.path.parent)]
        folders = folders[::-1] if self.path.suffix == ".ipynb" else folders
        return list(dict.fromkeys([*folders, str(self.path.parent.parent)]))

    def import_libraries(self) -> None:
        def is_harmless(statement: ast.stmt) -> bool:
            is_text = isinstance(getattr(statement, "value", None), ast.Constant)
            return isinstance(statement, ast.Import | ast.ImportFrom) or (
                isinstance(statement, ast.Expr) and is_text
            )

        sys.argv = [str(mirror.here(self.path))]
        with self.importable(), suppress(Exception, SystemExit):  # it will happen again
            leading = list(itertools.takewhile(is_harmless, self.tree().body))
            run_statements(leading, self._new_module("__main__"))

    def open(self, then: Callable[[Any], T]) -> T:
        def with_function(module: ModuleType) -> T:
            return then(function_in(module, self.name, self.path.name))

        shared = _running.get(self.path) if mirror.mirror else None
        if shared is not None and hasattr(shared, self.name.partition(".")[0]):
            return with_function(shared)
        with self._as_if_run(self._free_name()) as module:
            return until_first_call(self.tree(), module, self.name, lambda: with_function(module))

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Puts the modules beside it on the path. What the script adds there stays for now."""
        own = [str(mirror.here(self.path.parent))]
        last = [str(mirror.here(each)) for each in self._last_resorts]
        first, last = ([], [*last, *own]) if self._is_in_package else (own, last)
        sys.path[:] = [*first, *sys.path, *last]
        try:
            yield
        finally:
            for each in first:
                with suppress(ValueError):
                    sys.path.remove(each)
            for each in last:
                with suppress(ValueError):
                    del sys.path[len(sys.path) - 1 - sys.path[::-1].index(each)]

    @contextmanager
    def _as_if_run(self, name: str) -> Iterator[ModuleType]:
        module = self._new_module(name)
        with ExitStack() as stack:
            if not mirror.mirror:
                stack.enter_context(self._without_a_trace())
            stack.enter_context(self.importable())
            stack.callback(_put_back, sys.modules, name, sys.modules.get(name))
            stack.callback(_put_back, _running, self.path, _running.get(self.path))
            sys.modules[name] = _running[self.path] = module
            sys.argv = [module.__file__ or ""]
            yield module

    @contextmanager
    def _without_a_trace(self) -> Iterator[None]:
        """In the caller's process: the script's own modules are loaded anew, and go with it."""
        hidden = self._forget_own_modules()
        known, variables = set(sys.modules), dict(os.environ)
        before = sys.argv, list(sys.path), sys.dont_write_bytecode, sys.stdout, sys.stderr
        sys.dont_write_bytecode = True  # which knows an edit only by its size and second
        try:
            backend = {"MPLBACKEND": os.environ.get("MPLBACKEND", "agg")}
            with warnings.catch_warnings(), environment_with(backend):
                yield
        finally:
            for stream in {sys.stdout, sys.stderr} - set(before[3:]):
                with suppress(Exception):  # or its end would close the caller's
                    stream.detach()  # type: ignore[union-attr]
            sys.argv, sys.path[:], sys.dont_write_bytecode, sys.stdout, sys.stderr = before
            for name in os.environ.keys() - variables.keys():
                del os.environ[name]
            os.environ.update({k: v for k, v in variables.items() if os.environ.get(k) != v})
            for name in sys.modules.keys() - known:
                if _is_own(sys.modules[name]):
                    del sys.modules[name]
            sys.modules.update(hidden)

    def _forget_own_modules(self) -> dict[str, ModuleType]:
        """Those that it would find beside it, whether they came from there or from elsewhere."""
        importlib.invalidate_caches()
        beside = {each.name.removesuffix(".py") for each in self.path.parent.iterdir()}
        beside |= {self._package.partition(".")[0]}
        names = [name for name in sys.modules if name.partition(".")[0] in beside - {"__main__"}]
        return {name: sys.modules.pop(name) for name in names if _is_own(sys.modules[name])}

    def _free_name(self) -> str:
        stem = re.sub(r"\W", "_", self.path.stem)
        name = f"{self._package}.{stem}".lstrip(".")
        is_taken = name in sys.modules or name in sys.stdlib_module_names or stem.startswith("__")
        return f"{name}_script" if is_taken or self._is_in_package else name

    def _new_module(self, name: str) -> ModuleType:
        module = ModuleType(name, ast.get_docstring(self.tree(), clean=False))
        file = module.__file__ = str(mirror.here(self.path))
        module.__package__ = self._package
        linecache.cache[file] = (len(self.text), None, self.text.splitlines(keepends=True), file)
        if self.path.suffix == ".ipynb" or re.search(r"(?m)^ *get_ipython\(\)\.", self.text):
            shell = notebooks.Shell(vars(module))
            vars(module).update(
                display=lambda *values, **_: print(*values), get_ipython=lambda: shell
            )
        return module


class WholeScript(Script):
    """What it defines is a function that runs all of it, with other constants."""

    is_all_top_level = True

    def __init__(self, path: Path) -> None:
        super().__init__(path, path.stem)
        self.lines = notebooks.parameter_lines(path) if path.suffix == ".ipynb" else None

    def open(self, then: Callable[[Any], T]) -> T:
        return then(self._run)

    def _run(self, constants: dict[str, Any], then: Callable[[dict[str, Any]], T]) -> T:
        """`then` gets its globals."""
        with self._as_if_run("__main__") as module:
            vars(module)[GIVEN] = constants
            try:
                run_statements(with_given(self.tree(), constants, self.lines).body, module)
            except SystemExit as end:
                if end.code:
                    raise
            return then(vars(module))


class ClassScript(Script):
    """A file with a `Model` subclass, which the driver needs too."""

    def open(self, then: Callable[[Any], T]) -> T:
        with self._as_if_run(self._module_name) as module:
            run_statements(self.tree().body, module)
            return then(module)

    def load_for_good(self) -> tuple[ModuleType, str]:
        """Also gives a digest of its text and of that of the modules beside it which it loaded."""
        self._forget_own_modules()
        known = set(sys.modules)
        module, own = self.open(
            lambda module: (module, {k: v for k, v in sys.modules.items() if k not in known})
        )
        sys.modules.update(own)
        texts = {name: _text_of_module(each) for name, each in own.items() if _is_own(each)}
        texts.pop(module.__name__, None)
        content = repr(sorted({**texts, "": self.text}.items()))
        return module, hashlib.sha256(content.encode()).hexdigest()

    @property
    def _module_name(self) -> str:
        return f"_wattsweep_model_{digest_of((str(self.path), self.digest))}"


def _text_of_module(module: ModuleType) -> str:
    file = Path(getattr(module, "__file__", None) or "")
    return text_of(file) if file.suffix == ".py" else ""


def _is_own(module: Any) -> bool:
    names = getattr(module, "__dict__", {})
    with suppress(Exception):  # a namespace package looks its folders up anew
        return is_own_file(names.get("__file__") or next(iter(names.get("__path__", ())), None))
    return False


def _put_back(table: dict[Any, Any], key: Any, value: Any) -> None:
    table.pop(key, None)
    if value is not None:
        table[key] = value


def _package_of(path: Path, tree: ast.Module) -> tuple[Path, str]:
    """The folder above the packages that hold the file, and their name if it needs them."""
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    depth = max((node.level for node in imports), default=0)
    root = next(
        folder
        for level, folder in enumerate(path.parents)
        if folder == folder.parent or (level >= depth and not (folder / "__init__.py").is_file())
    )
    parts = path.parent.relative_to(root).parts if depth else ()
    is_importable = parts and parts[0] not in sys.stdlib_module_names and "." not in "".join(parts)
    return root, ".".join(parts) if is_importable else ""
