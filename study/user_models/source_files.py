"""A user's model file and the files beside it that it imports, held as text.

The driver and the workers both import from this text and never from disk, so the code that is in a
scenario's id is the code that ran, and a worker needs no shared folder.
"""

import ast
import hashlib
import importlib
import importlib.util
import linecache
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from wattsweep.models.errors import InputError, suggest
from wattsweep.study.user_models.experiments import without_the_loop
from wattsweep.study.user_models.scripts import notebook_text

INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_WATTSWEEP = tuple(str(Path(__file__).parents[2] / name) for name in ("study", "models"))


@dataclass(frozen=True)
class SourceFiles:
    """An import hook. `modules` holds (path, text) by module name; "" is the model's own file."""

    modules: dict[str, tuple[str, str]]
    function: str = ""
    """Where the model is a function: its name. The script's own use of it is then left out."""
    package: str = ""
    """The package that the model's own file is loaded into, if its imports are relative."""

    @classmethod
    def read(cls, path: Path, function: str = "", further: Sequence[Path] = ()) -> "SourceFiles":
        """`further` are folders in which to look for what is neither beside it nor installed."""
        root, own_package = _package_of(path) if function else (path.parent, "")
        further = [*further, root]
        modules = {}
        pending = {
            name: root.joinpath(*name.split("."), "__init__.py") for name in _up(own_package)
        }
        pending[""] = path
        while pending:
            name, file = pending.popitem()
            text = _text(file)
            modules[name] = (str(file), text)
            package = name if file.name == "__init__.py" else name.rpartition(".")[0]
            for imported in _imports(ast.parse(text, str(file)), package if name else own_package):
                folder = (
                    root if imported.split(".")[0] == own_package.split(".")[0] else path.parent
                )
                if imported not in modules and (found := _find(imported, folder, further)):
                    pending[imported] = found
        return cls(modules, function, own_package)

    @property
    def path(self) -> Path:
        return Path(self.modules[""][0])

    def tree(self, name: str = "") -> ast.Module:
        """What is run of a module."""
        return _tree(*self.modules[name], "" if name else self.function)

    def moved(self, where: Callable[[Path], Path]) -> "SourceFiles":
        """So that `__file__` leads to a worker's copy of the data beside the code."""
        modules = {k: (str(where(Path(path))), text) for k, (path, text) in self.modules.items()}
        return self if modules == self.modules else replace(self, modules=modules)

    @cached_property
    def digest(self) -> str:
        texts = sorted((name, text) for name, (_, text) in self.modules.items())
        return hashlib.sha256(repr(texts).encode()).hexdigest()

    @property
    def main(self) -> str:
        """Differs with the path too, because the code may find its data through `__file__`."""
        origin = hashlib.sha256(
            (self.digest + self.modules[""][0] + self.function).encode(errors="replace")
        )
        return f"{self.package}._wattsweep_model_{origin.hexdigest()[:16]}".lstrip(".")

    def load(self, afresh: bool = False) -> ModuleType:
        earlier = [hook for hook in sys.meta_path if isinstance(hook, SourceFiles)]
        if afresh or earlier != [self]:
            for hook in earlier:
                if hook.function:
                    sys.modules.pop(hook.main, None)
                sys.meta_path.remove(hook)
            for name in {name for code in (*earlier, self) for name in code.modules}:
                sys.modules.pop(name, None)
            sys.meta_path.insert(0, self)
        return importlib.import_module(self.main)

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if (entry := self._entry(name)) is None:
            return None
        is_package = entry[0].endswith("__init__.py") and not (self.package and name == self.main)
        spec = ModuleSpec(name, self, origin=entry[0], is_package=is_package)  # type: ignore[arg-type]
        spec.has_location = True
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path, text = self._entry(module.__name__) or ("", "")
        linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
        if path.endswith(".ipynb"):
            vars(module).setdefault("display", print)
        function = self.function if module.__name__ == self.main else ""
        exec(_compiled(path, text, function), vars(module))

    def _entry(self, name: str) -> tuple[str, str] | None:
        return self.modules.get("" if name == self.main else name)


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


def describe(error: BaseException, code: SourceFiles | None = None) -> str:
    """The exception, and its last line in the user's code if it passed through that."""
    frames = list(traceback.extract_tb(error.__traceback__))
    if code:
        own = [each for each in frames if each.filename in dict(code.modules.values())]
    else:
        own = [each for each in frames if _is_users(each.filename)]
    last = (own or frames)[-1]
    return f"{type(error).__name__}: {error} ({Path(last.filename).name}, line {last.lineno})"


def _is_users(file: str) -> bool:
    return not file.startswith((*INSTALLED, *_WATTSWEEP, "<frozen")) and not file.endswith(
        (".pyx", ".pxi")
    )


def _text(file: Path) -> str:
    if file.suffix == ".ipynb":
        return notebook_text(file)
    return importlib.util.decode_source(file.read_bytes()) if file.is_file() else ""


def _tree(path: str, text: str, function: str) -> ast.Module:
    tree = ast.parse(text, path)
    return without_the_loop(tree, function) if function else tree


@lru_cache(maxsize=256)
def _compiled(path: str, text: str, function: str) -> CodeType:
    return compile(_tree(path, text, function), path, "exec", dont_inherit=True)


def _package_of(path: Path) -> tuple[Path, str]:
    """The folder above the packages that hold the file, and their name if it needs them."""
    nodes = ast.walk(ast.parse(_text(path), str(path)))
    depth = max((node.level for node in nodes if isinstance(node, ast.ImportFrom)), default=0)
    root = next(
        folder
        for level, folder in enumerate(path.parents)
        if folder == folder.parent or (level >= depth and not (folder / "__init__.py").is_file())
    )
    parts = path.parent.relative_to(root).parts if depth else ()
    is_importable = parts and parts[0] not in sys.stdlib_module_names and "." not in "".join(parts)
    return root, ".".join(parts) if is_importable else ""


def _find(name: str, folder: Path, further: Sequence[Path]) -> Path | None:
    if found := _beside(folder, name):
        return found
    found = next(filter(None, (_beside(each, name) for each in further)), None)
    if found is None:
        return None
    spec = PathFinder.find_spec(name.partition(".")[0])
    return None if spec and (spec.origin or "").startswith(INSTALLED) else found


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    """Every module that the code may import, inside functions too, and the packages above each."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            parent = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{parent}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            yield from _up(name)


def _up(module: str) -> list[str]:
    """Itself and the packages above it."""
    parts = module.split(".") if module else []
    return [".".join(parts[: length + 1]) for length in range(len(parts))]


def _beside(folder: Path, name: str) -> Path | None:
    top = name.partition(".")[0]
    if top in sys.stdlib_module_names or top == "wattsweep":
        return None
    stem = folder.joinpath(*name.split("."))
    for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
        if file.is_file():
            return file
    return stem / "__init__.py" if any(stem.glob("*.py")) else None
