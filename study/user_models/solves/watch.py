"""Watches a function's own solves. Most tools raise nothing for an infeasible model."""

import functools
import importlib
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from wattsweep.models.on_import import after_import
from wattsweep.models.solver.solver import Solver
from wattsweep.study.user_models.reads.project import is_own_file
from wattsweep.study.user_models.solves.other_tools import OtherWatch, scipy_solve, solver_classes
from wattsweep.study.user_models.solves.own_solves import Solves, running

_OTHER_TOOLS = (
    "pulp",
    "pyomo.opt",
    "pyomo.environ",
    "pyomo.contrib.appsi",
    "pyomo.contrib.appsi.solvers",
)


@contextmanager
def watched(solver: Solver, namespaces: Sequence[dict[str, Any]] = ()) -> Iterator[Solves]:
    """Each tool from when it is imported. `namespaces` may hold its functions already."""
    solves = Solves(solver)
    with ExitStack() as stack:
        running.append(solves)
        stack.callback(running.remove, solves)
        watch = _Watch(solves, stack, namespaces)
        tools = {"linopy": watch.linopy, "pypsa": watch.pypsa, "scipy.optimize": watch.scipy}
        for module, start in (tools | dict.fromkeys(_OTHER_TOOLS, watch.others)).items():
            stack.callback(after_import(module, start))
        yield solves


class _Watch:
    def __init__(
        self, solves: Solves, stack: ExitStack, namespaces: Sequence[dict[str, Any]]
    ) -> None:
        self._solves, self._stack, self._namespaces = solves, stack, namespaces
        self._other = OtherWatch(solves)
        self._classes: set[type] = set()

    def linopy(self, linopy: Any) -> None:
        def around(solve: Callable[..., Any]) -> Callable[..., Any]:
            def noted(model: Any, solver_name: Any = None, *arguments: Any, **options: Any) -> Any:
                ending = solve(model, solver_name, *arguments, **options)
                if not str(sys._getframe(1).f_globals.get("__name__")).startswith(
                    "wattsweep.models."
                ):
                    self._solves.note_own(
                        model, solver_name or next(iter(linopy.available_solvers))
                    )
                return ending

            return noted

        self._wrap(linopy.Model, "solve", around)

    def pypsa(self, pypsa: Any) -> None:
        """PyPSA's routines write to a network after the solve, which is no change of the user's."""

        def around(routine: Callable[..., Any]) -> Callable[..., Any]:
            def noted(accessor: Any, *arguments: Any, **options: Any) -> Any:
                count = self._solves.count
                returned = routine(accessor, *arguments, **options)
                if self._solves.count > count:
                    self._solves.note_outline(accessor._n)
                return returned

            return noted

        accessor = importlib.import_module("pypsa.optimization.optimize").OptimizationAccessor
        for kind in accessor.__mro__[:-1]:
            for name in list(vars(kind)):
                if name.startswith("optimize_") or name in ("__call__", "solve_model"):
                    self._wrap(kind, name, around)

    def others(self, _: Any) -> None:
        for kind, read in solver_classes():
            if kind not in self._classes:
                self._classes.add(kind)
                self._wrap(kind, "solve", functools.partial(self._other.around, read=read))

    def scipy(self, optimize: Any) -> None:
        modules = (getattr(each, "__dict__", {}) for each in list(sys.modules.values()))
        own = [each for each in modules if is_own_file(each.get("__file__"))]
        for name in ("linprog", "milp"):
            original = getattr(optimize, name)
            noted = self._other.around(original, lambda _, result: scipy_solve(result))
            for names in (vars(optimize), *self._namespaces, *own):
                for key in [key for key, each in names.items() if each is original]:
                    self._stack.callback(names.__setitem__, key, original)
                    names[key] = functools.wraps(original)(noted)

    def _wrap(self, kind: Any, name: str, around: Callable[..., Any]) -> None:
        original = vars(kind)[name]
        self._stack.callback(setattr, kind, name, original)
        setattr(kind, name, functools.wraps(original)(around(original)))
