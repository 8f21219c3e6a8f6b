"""Acts on a library once it is imported, without importing it."""

import sys
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any


def after_import(module: str, act: Callable[[ModuleType], None]) -> Callable[[], None]:
    """At once, if it is imported already. Gives the function that calls it off."""
    finder = _Finder(module, act)
    if module in sys.modules:
        act(sys.modules[module])
    else:
        sys.meta_path.insert(0, finder)
    return finder.call_off


class _Finder:
    def __init__(self, module: str, act: Callable[[ModuleType], None]) -> None:
        self._module, self._act = module, act

    def call_off(self) -> None:
        with suppress(ValueError):
            sys.meta_path.remove(self)

    def find_spec(self, name: str, *arguments: Any) -> Any:
        if name != self._module:
            return None
        later = sys.meta_path[sys.meta_path.index(self) + 1 :]
        spec = next(filter(None, (each.find_spec(name, *arguments) for each in later)), None)
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_act(module: ModuleType) -> None:
                execute(module)
                if self in sys.meta_path:
                    self.call_off()
                    self._act(module)

            spec.loader.exec_module = execute_and_act  # type: ignore[method-assign]
        return spec
