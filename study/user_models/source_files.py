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
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any


@dataclass(frozen=True)
class SourceFiles:
    """An import hook. `modules` holds (path, text) by module name; "" is the model's own file."""

    modules: dict[str, tuple[str, str]]

    @classmethod
    def read(cls, path: Path) -> "SourceFiles":
        modules = {}
        pending = {"": path}
        while pending:
            name, file = pending.popitem()
            text = importlib.util.decode_source(file.read_bytes()) if file.is_file() else ""
            modules[name] = (str(file), text)
            package = name if file.name == "__init__.py" else name.rpartition(".")[0]
            for imported in _imports(ast.parse(text, str(file)), package):
                if imported not in modules and (found := _beside(path.parent, imported)):
                    pending[imported] = found
        return cls(modules)

    @cached_property
    def digest(self) -> str:
        texts = sorted((name, text) for name, (_, text) in self.modules.items())
        return hashlib.sha256(repr(texts).encode()).hexdigest()

    @property
    def main(self) -> str:
        """Differs with the path too, because the code may find its data through `__file__`."""
        origin = hashlib.sha256((self.digest + self.modules[""][0]).encode(errors="replace"))
        return f"_wattsweep_model_{origin.hexdigest()[:16]}"

    def load(self) -> ModuleType:
        earlier = [hook for hook in sys.meta_path if isinstance(hook, SourceFiles)]
        if earlier != [self]:
            for hook in earlier:
                sys.meta_path.remove(hook)
            for name in {name for code in (*earlier, self) for name in code.modules}:
                sys.modules.pop(name, None)
            sys.meta_path.insert(0, self)
        return importlib.import_module(self.main)

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if (entry := self._entry(name)) is None:
            return None
        is_package = entry[0].endswith("__init__.py")
        spec = ModuleSpec(name, self, origin=entry[0], is_package=is_package)  # type: ignore[arg-type]
        spec.has_location = True
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path, text = self._entry(module.__name__) or ("", "")
        linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
        exec(compile(text, path, "exec", dont_inherit=True), module.__dict__)

    def _entry(self, name: str) -> tuple[str, str] | None:
        return self.modules.get("" if name == self.main else name)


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
        for parts in (name.split(".") for name in names):
            yield from (".".join(parts[: length + 1]) for length in range(len(parts)))


def _beside(folder: Path, name: str) -> Path | None:
    top = name.partition(".")[0]
    if top in sys.stdlib_module_names or top == "wattsweep":
        return None
    stem = folder.joinpath(*name.split("."))
    for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
        if file.is_file():
            return file
    return stem / "__init__.py" if any(stem.glob("*.py")) else None
