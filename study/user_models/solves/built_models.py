"""Whether the `n.model` that a network holds is the one to solve.

PyPSA does not tell a model that was edited by hand from one whose network has changed since. So
from `import wattsweep` on, `create_model` leaves a digest of both in the model.
"""

import functools
import importlib
import sys
from typing import Any

from wattsweep.models.errors import InputError
from wattsweep.study.user_models.solves.outlines import outline_of, parts_of

_MARK = "wattsweep_built_as"
_IN_PASSING = "in passing"
"""Built by a call that went on to solve it, so what it holds besides is that call's."""
CHANGED_BOTH = (
    "The network has changed since n.model was built, and n.model has been edited by hand. "
    "Call n.optimize.create_model() after the last change to the network and edit that model, "
    "or make the edits in extra_functionality."
)


def mark_builds() -> None:
    accessor = importlib.import_module("pypsa.optimization.optimize").OptimizationAccessor
    create_model = accessor.create_model

    @functools.wraps(create_model)
    def marking(self: Any, *arguments: Any, **options: Any) -> Any:
        caller = str(sys._getframe(1).f_globals.get("__name__"))
        before, mark = self._n._model, _IN_PASSING
        try:
            model = create_model(self, *arguments, **options)
            if not caller.startswith(("pypsa.", "wattsweep.")):
                mark = f"{outline_of(self._n)} {outline_of(model)}"
            return model
        finally:
            if self._n._model is not None and self._n._model is not before:
                self._n._model.parameters.attrs[_MARK] = mark

    accessor.create_model = marking


def holds_own_model(n: Any, unedited_too: bool) -> bool:
    """Whether it has an unsolved model that was edited by hand, and that fits the network."""
    if n._model is None or n._model.status != "initialized":
        return False
    if (mark := n._model.parameters.attrs.get(_MARK)) == _IN_PASSING:
        return False
    if mark is None:
        return _has_more_than_a_new_one(n) or unedited_too
    is_same_network, is_unedited = map(str.__eq__, mark.split(), map(outline_of, (n, n._model)))
    if not is_same_network and not is_unedited:
        raise InputError(CHANGED_BOTH)
    return is_same_network and (unedited_too or not is_unedited)


def _has_more_than_a_new_one(n: Any) -> bool:
    """For a model from before `import wattsweep`."""
    from wattsweep.models.network.pypsa_files import quiet_pypsa
    from wattsweep.models.pypsa.formulation import modelled_snapshots

    own, snapshots, model, n._model = parts_of(n._model), modelled_snapshots(n), n._model, None
    try:
        with quiet_pypsa():
            new = n.copy().optimize.create_model(
                snapshots,
                multi_investment_periods=bool(n._multi_invest),
                linearized_unit_commitment=bool(n._linearized_uc),
                include_objective_constant="variable objective_constant" in own,
            )
    finally:
        n._model = model
    if not parts_of(new).items() <= own.items():
        raise InputError(
            "n.model is not what the network gives now, and it was built before `import "
            "wattsweep`, so it cannot be told which of the two has changed. Call "
            "n.optimize.create_model() again."
        )
    return len(own) > len(parts_of(new))
