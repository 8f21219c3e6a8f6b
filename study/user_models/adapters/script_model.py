"""A script or notebook as a model: its constants are the parameters."""

import ast
import inspect
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wattsweep.models.errors import InputError, suggest
from wattsweep.models.interface import Context, Result
from wattsweep.models.parameters import Parameters, parameter
from wattsweep.study.user_models.adapters.function_model import (
    ALLOW_FAILED,
    KEEP_NETWORK,
    TAKEN_PARAMETERS,
    FunctionModel,
    function_model,
    outcome_of,
)
from wattsweep.study.user_models.arguments.interface import Interface
from wattsweep.study.user_models.arguments.keywords import keywords
from wattsweep.study.user_models.arguments.signatures import Given, signature_of
from wattsweep.study.user_models.code.constants import Constant, constants_of
from wattsweep.study.user_models.code.script import WholeScript
from wattsweep.study.user_models.returns.returned_values import result_of_script
from wattsweep.study.user_models.returns.storable import NO_METRIC, as_metric
from wattsweep.study.user_models.solves.watch import watched

OUTPUTS = "outputs"


class ScriptModel(FunctionModel):
    def solve(self, params: Parameters, context: Context) -> Result:
        script: WholeScript = context.inputs["function"]
        return script.use(lambda run: self._run(script, run, params, context))

    def _run(self, script: WholeScript, run: Any, params: Parameters, context: Context) -> Result:
        chosen = {k: v for k, v in self.arguments.items() if k in params.model_fields_set}
        named = keywords(_taking(constants_of(script.tree(), script.lines)), params, chosen)
        outputs = getattr(params, OUTPUTS) or []
        with watched(context.solver) as solves:
            solves.allows_failures = self._switch(params, ALLOW_FAILED)

            def with_results(variables: dict[str, Any]) -> Result:
                if not outputs and not solves.count:
                    raise InputError(
                        f"{script.path.name} made no solve that wattsweep watches. Name the "
                        f"variables that hold its results, as in "
                        f"model.outputs=[{_likely(variables, self.arguments)}]."
                    )
                for name in (name for name in outputs if name not in variables):
                    solves.require_last_optimum()
                    raise InputError(
                        f"model.outputs: {script.path.name} ended without setting {name}."
                    )
                values = {name: variables[name] for name in outputs}
                return result_of_script(
                    values, solves, type(params).model_fields, self._switch(params, KEEP_NETWORK)
                )

            return outcome_of(lambda: run(named, with_results), solves)


def script_model(script: WholeScript, given: Given) -> FunctionModel:
    tree = script.tree()
    constants = constants_of(tree, script.lines)
    signature = signature_of(_taking(constants), given, [*TAKEN_PARAMETERS, OUTPUTS])
    for name in given.values.keys() & signature.arguments.keys():
        if len(lines := constants[signature.arguments[name]].lines) > 1:
            raise InputError(
                f"model.{name}: {script.path.name} sets {signature.arguments[name]} on lines "
                f"{', '.join(map(str, lines))}, so it is not clear which one the study is to set. "
                "Give the others another name."
            )
    _check_outputs(script, tree, given.values.get(OUTPUTS, ()))
    about = "The variables to store, besides the results of its last solve."
    fields = signature.fields | {OUTPUTS: (list[str] | None, parameter(None, about))}
    is_pypsa = bool(re.search(r"(?m)^\s*(import|from) pypsa\b", script.text))
    interface = Interface(
        replace(signature, fields=fields), tuple(constants), ast.get_docstring(tree), is_pypsa
    )
    return function_model({"function": script}, interface, given, ScriptModel)


def _taking(constants: dict[str, Constant]) -> Any:
    """A function with these as its defaults, so that they are typed as a function's are."""

    def script(**_: Any) -> None: ...

    kind = inspect.Parameter.KEYWORD_ONLY
    listed = [inspect.Parameter(name, kind, default=each.value) for name, each in constants.items()]
    script.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
    return script


def _check_outputs(script: WholeScript, tree: ast.Module, given: Sequence[Any]) -> None:
    if "import *" in script.text or "'run'" in script.text:  # these set names unseen
        return
    nodes = list(ast.walk(tree))
    known = [
        each.id for each in nodes if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)
    ]
    known += [each.asname or each.name for each in nodes if isinstance(each, ast.alias)]
    for name in (name for names in given if isinstance(names, list) for name in names):
        if name not in known:
            raise InputError(
                f"model.outputs: {script.path.name} never sets {name}. {suggest(name, known)}"
            )


def _likely(variables: dict[str, Any], constants: Any) -> str:
    """The last numbers that it worked out."""
    own = {k: as_metric(v) for k, v in variables.items() if k[0] != "_" and k not in constants}
    numbers = [k for k, v in own.items() if v is not NO_METRIC and type(v) in (int, float)]
    return ",".join(numbers[-3:]) or "cost"
