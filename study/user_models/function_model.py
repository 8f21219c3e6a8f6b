"""A plain function as a model."""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Collection, Generator, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, ClassVar

from wattsweep.models.errors import InputError
from wattsweep.models.interface import Context, Effort, Inputs, Model, Result, Source
from wattsweep.models.parameters import Parameters, parameter
from wattsweep.models.pypsa.model import Pypsa
from wattsweep.models.registry import BUNDLED
from wattsweep.models.status import NoOptimumError
from wattsweep.study.config.paths import paths_in
from wattsweep.study.user_models.arguments import call, keywords
from wattsweep.study.user_models.column_names import (
    TAKEN_COLUMNS,
    TAKEN_VIEWS,
    free_name,
    view_name,
)
from wattsweep.study.user_models.named_files import NamedFiles
from wattsweep.study.user_models.other_tools import other_tools_watched
from wattsweep.study.user_models.own_solves import Solves, is_problem, watched
from wattsweep.study.user_models.returned_values import CLASH_SUFFIX, result_of
from wattsweep.study.user_models.scripts import returns_network
from wattsweep.study.user_models.signatures import (
    Given,
    OpenParameters,
    is_output,
    parameters_class,
    signature_of,
)
from wattsweep.study.user_models.user_function import UserFunction, as_if_run
from wattsweep.study.user_models.workspace import (
    PackedFiles,
    Where,
    pack,
    unlisted_reads_reported,
    workspace,
)

GENERATED = "wattsweep_generated"
"""The module of the classes that are made for users' functions. They are pickled by value."""
TAKEN_PARAMETERS = ("name", *TAKEN_COLUMNS)
_KEEP = "keep_network"


class FunctionModel(Model[Any]):
    """Each function gets a subclass, which holds its name and parameters and none of its code."""

    metrics: ClassVar = {}
    open_outputs = True
    arguments: ClassVar[Mapping[str, str]]
    imports_linopy: ClassVar[bool]

    def __init__(
        self, code: Mapping[str, Source] | None = None, named: NamedFiles | None = None
    ) -> None:
        self._code, self._named = code or {}, named

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()  # a worker gets the code as an input

    def sources(self, params: Parameters) -> Mapping[str, Source]:
        return {**self._code, **path_sources(params, self.arguments, self._named)}

    def effort(self, params: Parameters, inputs: Inputs) -> Effort:
        return Effort(seconds=1.0, memory_mb=500) if self.imports_linopy else Effort(seconds=0.05)

    def solve(self, params: Parameters, context: Context) -> Result:
        user: UserFunction = context.inputs["function"]
        with at_work(user, context.inputs) as where:
            function = user.afresh(where)
            named = keywords(function, params, self.arguments, where)
            if bound := context.inputs.get("objects"):
                named = bound.afresh(where)() | named
            with (
                watched(context.solver, self.imports_linopy) as solves,
                other_tools_watched(solves, user.words, user.namespaces(function)),
            ):
                returned = _outcome(lambda: call(function, (), named), solves)
                keeps = _KEEP not in self.arguments and getattr(params, _KEEP, False)
                return result_of(returned, solves, type(params).model_fields, keeps)


def function_model(
    user: UserFunction, function: Any, given: Given, objects: UserFunction | None, bound: list[str]
) -> FunctionModel:
    """`objects` gives the arguments named in `bound`, which are no parameters."""
    if inspect.iscoroutinefunction(function) or inspect.isclass(function):
        raise InputError(f"{user.name} is not a model. Give a plain function or a Model subclass.")
    signature = signature_of(function, given, TAKEN_PARAMETERS, bound=bound)
    fields = dict(signature.fields)
    if _KEEP in given.values and (
        _KEEP not in fields or _KEEP not in inspect.signature(function).parameters
    ):
        signature.arguments.pop(_KEEP, None)
        fields[_KEEP] = bool, parameter(False, "Whether to store a returned network.", new=True)
    members = {
        "__module__": GENERATED,
        "__doc__": inspect.getdoc(getattr(function, "func", function)),
        "name": free_name(view_name(user.name, "function"), [*BUNDLED, *TAKEN_VIEWS], "_model"),
        "parameters": parameters_class(OpenParameters, fields),
        "arguments": signature.arguments,
        "imports_linopy": user.imports_linopy,
    }
    if returns_network(function):  # so that its results have their units and charts
        members |= pypsa_declarations(fields)
    code = user.sources("function") | (objects.sources("objects") if objects else {})
    return type(user.name, (FunctionModel,), members)(code, user.named)


def pypsa_declarations(parameters: Collection[str]) -> dict[str, Any]:
    """Those of `model=pypsa`, with a metric renamed where a parameter has its name."""
    names = {name: free_name(name, parameters, CLASH_SUFFIX) for name in Pypsa.metrics}
    return {
        "metric_names": names,
        "metrics": {names[name]: column for name, column in Pypsa.metrics.items()},
        "headline": tuple(names[name] for name in Pypsa.headline),
        "tables": Pypsa.tables,
        "presentation": Pypsa.presentation,
    }


def path_sources(
    params: Parameters, arguments: Mapping[str, str], named: NamedFiles | None
) -> dict[str, Source]:
    """One for each file or folder that is an argument, so that scenarios share it."""
    paths = [(key, path) for key, path in paths_in(params) if key.split(".")[1] in arguments]
    for name in arguments:
        if named and isinstance(text := vars(params)[name], str) and not is_output(name):
            paths += [(name, path) for path in named.joined(text)]
    return {f"{key} {at}": Source(pack, {"path": path}) for at, (key, path) in enumerate(paths)}


@contextmanager
def at_work(user: UserFunction, inputs: Inputs) -> Iterator[Where]:
    packs = [each for each in inputs.values() if isinstance(each, PackedFiles)]
    folder = user.named.working_folder
    with ExitStack() as stack:
        where = stack.enter_context(workspace(packs, folder, user.named.folders))
        if any(each.content is not None for each in packs):  # on a worker, and so for a store
            stack.enter_context(unlisted_reads_reported(packs, folder))
            stack.enter_context(_without_windows())
        if user.script:
            stack.enter_context(as_if_run(user.script.path))
        yield where


@contextmanager
def _without_windows() -> Iterator[None]:
    """On a desktop, a script's `plt.show()` would wait for someone to close each figure."""
    os.environ["MPLBACKEND"] = "agg"
    if "matplotlib" in sys.modules:
        sys.modules["matplotlib"].use("agg")
    try:
        yield
    finally:
        if "matplotlib.pyplot" in sys.modules:
            sys.modules["matplotlib.pyplot"].close("all")


def _outcome(run: Callable[[], Any], solves: Solves) -> Any:
    try:
        returned = run()
        return _driven(returned, solves) if inspect.isgenerator(returned) else returned
    except NoOptimumError:
        raise
    except Exception:
        solves.require_last_optimum()  # reading the results of an infeasible model tends to raise
        raise


def _driven(steps: Generator[Any, Any, Any], solves: Solves) -> Any:
    """Solves what a generator yields. With no result of its own, that is the last one."""
    problem, advance = None, steps.__next__
    while True:
        try:
            yielded = advance()
        except StopIteration as end:
            return problem if end.value is None else end.value
        if not is_problem(yielded):
            raise TypeError(
                f"The function yielded a {type(yielded).__name__}. Yield a linopy model or a PyPSA "
                "network, and give the results with return."
            )
        try:
            solves.solve(problem := yielded)
            advance = functools.partial(steps.send, problem)
        except NoOptimumError as error:  # which the function may catch, to try something else
            advance = functools.partial(steps.throw, error)
