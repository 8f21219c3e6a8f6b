"""`model=pypsa` with the user's `prepare` and `extra`, whose keyword arguments are parameters."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar

from pydantic import field_validator

from wattsweep.models.errors import InputError
from wattsweep.models.interface import Context, Inputs, Result, Source
from wattsweep.models.network.parameters import Value
from wattsweep.models.parameters import parameter
from wattsweep.models.pypsa.model import Pypsa
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.study.user_models.adapters.function_model import (
    GENERATED,
    TAKEN_PARAMETERS,
    pypsa_declarations,
)
from wattsweep.study.user_models.adapters.inspection import inspected
from wattsweep.study.user_models.arguments.keywords import call, keywords
from wattsweep.study.user_models.arguments.signatures import (
    Fields,
    Given,
    Signature,
    parameters_class,
    signature_of,
)
from wattsweep.study.user_models.code.mistakes import describe
from wattsweep.study.user_models.code.user_code import UserCode

HOOKS = {"prepare": ("the network",), "extra": ("the network", "the snapshots")}
"""What each of the two functions is called with."""


class PypsaWithFunctions(Pypsa):
    """A study gets a subclass. A function is known by a label, such as `costs.py:cheaper`."""

    arguments: ClassVar[Mapping[tuple[str, str], Mapping[str, str]]]
    """By hook and label."""
    metric_names: ClassVar[Mapping[str, str]]

    def __init__(self, functions: Mapping[str, UserCode] | None = None) -> None:
        self._functions = functions or {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()  # a worker gets the code as an input

    def sources(self, params: PypsaParameters) -> Mapping[str, Source]:
        codes = {hook: self._functions[label].source for hook, label in _hooks_of(params)}
        return {**super().sources(params), **codes}

    def check(self, params: PypsaParameters, inputs: Inputs) -> None:
        try:
            super().check(params, inputs)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"model.prepare={params.prepare}: {describe(error)}") from None

    def solve(self, params: PypsaParameters, context: Context) -> Result:
        result = super().solve(params, context)
        metrics = {self.metric_names[name]: value for name, value in result.metrics.items()}
        return dataclasses.replace(result, metrics=metrics)

    def user_function(
        self, hook: str, params: PypsaParameters, inputs: Inputs
    ) -> Callable[..., Any] | None:
        if (label := getattr(params, hook)) is None:
            return None

        def run(*leading: Any) -> Any:
            def with_function(function: Any) -> Any:
                named = keywords(function, params, self.arguments[hook, label])
                return call(function, leading[: _leading(function, hook)], named)

            return inputs[hook].use(with_function)

        return run


def pypsa_model(functions: Mapping[tuple[str, Any], UserCode], given: Given, apart: bool) -> Pypsa:
    """`functions` has each by its hook and by the value that named it."""
    fields: Fields = {}
    if _holds_text(given.values.get("replace", [])):  # otherwise its columns stay numbers
        about = PypsaParameters.model_fields["replace"].description or ""
        fields["replace"] = dict[str, Value | str | dict[str, Value | str]], parameter({}, about)
    if not functions and not fields:
        return Pypsa()
    labels, arguments = {}, {}
    by_label: dict[str, UserCode] = {}
    taken = [*TAKEN_PARAMETERS, *PypsaParameters.model_fields]
    for (hook, named), user in functions.items():
        label = f"{user.path.name}:{user.name}" if user.path else user.name
        while label in by_label and by_label[label].identity != user.identity:
            label += "'"
        labels[named], by_label[label] = label, user
        user.name = user.name if user.path else label
        if not (interface := inspected(user, partial(_signature, hook, given, taken), apart)):
            raise InputError(f"model.{hook}: {label} is a class. Give a function.")
        signature = interface.signature
        fields = signature.fields | fields
        arguments[hook, label] = signature.arguments
    as_label = field_validator(*HOOKS, mode="before")(lambda cls, named: labels.get(named, named))
    parameters = parameters_class(PypsaParameters, fields, __validators__={"_as_label": as_label})
    members = {
        "__module__": GENERATED,
        "__doc__": Pypsa.__doc__,
        "parameters": parameters,
        "arguments": arguments,
        **pypsa_declarations(fields),
    }
    return type("Pypsa", (PypsaWithFunctions,), members)(by_label)


def _signature(hook: str, given: Given, taken: list[str], function: Any) -> Signature:
    return signature_of(function, given, taken, skipped=_leading(function, hook))


def _hooks_of(params: PypsaParameters) -> Iterator[tuple[str, str]]:
    return ((hook, getattr(params, hook)) for hook in HOOKS if getattr(params, hook) is not None)


def _leading(function: Any, hook: str) -> int:
    """How many of PyPSA's arguments it takes. `extra` may do without the snapshots."""
    listed = list(inspect.signature(function).parameters.values())
    if not listed:
        raise InputError(f"model.{hook}: the function must take {' and '.join(HOOKS[hook])}.")
    if (
        hook == "prepare"
        or len(listed) < 2
        or listed[1].kind in (listed[1].KEYWORD_ONLY, listed[1].VAR_KEYWORD)
    ):
        return 1
    is_snapshots = listed[1].default is listed[1].empty or listed[1].name in ("snapshots", "sns")
    return 2 if is_snapshots else 1


def _holds_text(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_holds_text, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and not value.endswith("%")
