"""A plain function as a model."""

import functools
import inspect
from collections.abc import Callable, Collection, Generator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar

from wattsweep.models.errors import InputError
from wattsweep.models.interface import (
    PREVIOUS_STAGE,
    Context,
    Effort,
    Inputs,
    Model,
    Result,
    Source,
)
from wattsweep.models.parameters import Parameters, parameter
from wattsweep.models.pypsa.model import Pypsa
from wattsweep.models.registry import BUNDLED
from wattsweep.models.status import NoOptimumError
from wattsweep.study.user_models.arguments.interface import Interface
from wattsweep.study.user_models.arguments.keywords import call, keywords
from wattsweep.study.user_models.arguments.signatures import (
    Given,
    OpenParameters,
    parameters_class,
)
from wattsweep.study.user_models.code.user_code import UserCode
from wattsweep.study.user_models.column_names import (
    TAKEN_COLUMNS,
    TAKEN_VIEWS,
    free_name,
    view_name,
)
from wattsweep.study.user_models.returns.returned_values import CLASH_SUFFIX, result_of
from wattsweep.study.user_models.solves.own_solves import Solves, is_problem
from wattsweep.study.user_models.solves.watch import watched

GENERATED = "wattsweep_generated"
"""The module of the classes that are made for users' functions. They are pickled by value."""
TAKEN_PARAMETERS = ("name", *TAKEN_COLUMNS)
KEEP_NETWORK, ALLOW_FAILED = "keep_network", "allow_failed_solves"
CAPACITIES = "capacities"
_SWITCHES = {
    KEEP_NETWORK: "Whether to store a returned network.",
    ALLOW_FAILED: "Whether the result holds even if one of its own solves found no optimum.",
}
"""Parameters that a function gets once a study sets them."""


class FunctionModel(Model[Any]):
    """Each function gets a subclass, which holds its name and parameters and none of its code."""

    version = 2
    metrics: ClassVar = {}
    open_outputs = True
    arguments: ClassVar[Mapping[str, str]]

    def __init__(self, codes: Mapping[str, UserCode] | None = None) -> None:
        self._sources = {name: code.source for name, code in (codes or {}).items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()  # a worker gets the code as an input

    def sources(self, params: Parameters) -> Mapping[str, Source]:
        return self._sources

    def effort(self, params: Parameters, inputs: Inputs) -> Effort:
        return Effort(seconds=0.5, memory_mb=500)

    def solve(self, params: Parameters, context: Context) -> Result:
        objects = context.inputs.get("objects")
        bound = objects.use(dict) if objects else {}
        return context.inputs["function"].use(
            lambda found: self._solve(found, bound, params, context)
        )

    def _solve(
        self, function: Any, bound: dict[str, Any], params: Parameters, context: Context
    ) -> Result:
        named = bound | keywords(function, params, self.arguments)
        if before := context.upstream.get(PREVIOUS_STAGE):
            named[CAPACITIES] = _capacities_of(before)
        namespace = getattr(inspect.unwrap(getattr(function, "func", function)), "__globals__", {})
        with watched(context.solver, [namespace]) as solves:
            solves.allows_failures = self._switch(params, ALLOW_FAILED)
            returned = outcome_of(lambda: call(function, (), named), solves)
            result = result_of(
                returned, solves, type(params).model_fields, self._switch(params, KEEP_NETWORK)
            )
        return _with_capacities(result, returned) if self.takes_stages else result

    def _switch(self, params: Parameters, name: str) -> bool:
        return name not in self.arguments and getattr(params, name, False)


def function_model(
    codes: Mapping[str, UserCode],
    interface: Interface,
    given: Given,
    base: type[FunctionModel] = FunctionModel,
) -> FunctionModel:
    """`codes` has the `function`, and perhaps `objects` for arguments that are no parameters."""
    fields, arguments = dict(interface.signature.fields), dict(interface.signature.arguments)
    for switch in given.values.keys() & _SWITCHES.keys():
        if switch not in fields or switch not in interface.names:
            arguments.pop(switch, None)
            fields[switch] = bool, parameter(False, _SWITCHES[switch], new=True)
    name = codes["function"].name
    members = {
        "__module__": GENERATED,
        "__doc__": interface.doc,
        "name": free_view_name(name, "function"),
        "parameters": parameters_class(OpenParameters, fields),
        "arguments": arguments,
        "takes_stages": CAPACITIES in interface.names,
    }
    if interface.returns_network:  # so that its results have their units and charts
        members |= pypsa_declarations(fields)
    return type(name, (base,), members)(codes)


def _capacities_of(before: Result) -> Any:
    """What the stage before returned under that name: a table, or a dict of numbers."""
    if (table := before.tables.get(CAPACITIES)) is None:
        raise InputError(f"The stage before returned no {CAPACITIES}. Return a dict or a table.")
    is_dict = list(table.columns) == ["name", "capacity"]
    return dict(table.itertuples(index=False)) if is_dict else table.copy()


def _with_capacities(result: Result, returned: Any) -> Result:
    """A dict's entries become metrics under tidied names, so a table keeps them as they were."""
    given = returned.get(CAPACITIES) if isinstance(returned, Mapping) else None
    if not isinstance(given, Mapping) or not all(isinstance(x, Real) for x in given.values()):
        return result
    import pandas as pd

    table = pd.DataFrame({"name": list(given), "capacity": [*map(float, given.values())]})
    return replace(result, tables={**result.tables, CAPACITIES: table})


def free_view_name(name: str, fallback: str) -> str:
    return free_name(view_name(name, fallback), [*BUNDLED, *TAKEN_VIEWS], "_model")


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


def outcome_of(run: Callable[[], Any], solves: Solves) -> Any:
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
