"""`model=pypsa` with the user's `prepare` and `extra`, whose keyword arguments are parameters."""

import dataclasses
import hashlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

from pydantic import field_validator

from wattsweep.models.errors import InputError
from wattsweep.models.interface import Context, Inputs, Result, Source
from wattsweep.models.network.parameters import Value
from wattsweep.models.parameters import parameter
from wattsweep.models.pypsa.model import Pypsa
from wattsweep.models.pypsa.parameters import PypsaParameters
from wattsweep.study.user_models.arguments import call, keywords
from wattsweep.study.user_models.function_model import (
    GENERATED,
    TAKEN_PARAMETERS,
    at_work,
    path_sources,
    pypsa_declarations,
)
from wattsweep.study.user_models.signatures import (
    Fields,
    Given,
    parameters_class,
    signature_of,
)
from wattsweep.study.user_models.source_files import describe
from wattsweep.study.user_models.user_function import UserFunction

HOOKS = {"prepare": ("the network",), "extra": ("the network", "the snapshots")}
"""What each of the two functions is called with."""


class PypsaWithFunctions(Pypsa):
    """A study gets a subclass. A function is known by a label, such as `costs.py:cheaper`."""

    arguments: ClassVar[Mapping[tuple[str, str], Mapping[str, str]]]
    """By hook and label."""
    metric_names: ClassVar[Mapping[str, str]]

    def __init__(self, functions: Mapping[str, UserFunction] | None = None) -> None:
        self._functions = functions or {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()  # a worker gets the code as an input

    def revision(self, params: PypsaParameters) -> int:
        """Only the code that a scenario runs is part of its id."""
        digests = [self._functions[label].digest for _, label in _hooks_of(params)]
        return int(hashlib.sha256(" ".join(digests).encode()).hexdigest(), 16) if digests else 0

    def sources(self, params: PypsaParameters) -> Mapping[str, Source]:
        sources = dict(super().sources(params))
        for hook, label in _hooks_of(params):
            sources |= self._functions[label].sources(hook)
            sources |= path_sources(
                params, self.arguments[hook, label], self._functions[label].named
            )
        return sources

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
            with at_work(inputs[hook], inputs) as where:
                function = inputs[hook].afresh(where)
                named = keywords(function, params, self.arguments[hook, label], where)
                return call(function, leading[: _leading(function, hook)], named)

        return run


def pypsa_model(
    functions: Mapping[tuple[str, Any], tuple[UserFunction, Any]], given: Given
) -> Pypsa:
    """`functions` has each function, and its callable, by hook and by the value that named it."""
    fields: Fields = {}
    if _holds_text(given.values.get("replace", [])):  # otherwise its columns stay numbers
        about = PypsaParameters.model_fields["replace"].description or ""
        fields["replace"] = dict[str, Value | str | dict[str, Value | str]], parameter({}, about)
    if not functions and not fields:
        return Pypsa()
    labels, arguments = {}, {}
    by_label: dict[str, UserFunction] = {}
    taken = [*TAKEN_PARAMETERS, *PypsaParameters.model_fields]
    for (hook, named), (user, function) in functions.items():
        label = f"{user.script.path.name}:{user.name}" if user.script else user.name
        while label in by_label and by_label[label].digest != user.digest:
            label += "'"
        labels[named], by_label[label] = label, user
        signature = signature_of(function, given, taken, skipped=_leading(function, hook))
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
