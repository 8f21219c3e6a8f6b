"""Has PyPSA build the problem. Its constraints are those of PyPSA's own manual."""

import hashlib
import warnings

import linopy
import pandas as pd
import pypsa
from pypsa import consistency

from wattsweep.models.errors import InputError
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.pypsa.prepare.case import Case

_SOLVED_AS = "wattsweep_solved_as"
_FATAL = {
    "unknown_buses": "check_for_unknown_buses",
    "maintenance": "check_maintenance_attributes",
    "phase_shift_bounds": "check_phase_shift_bounds",
}
"""What n.optimize refuses, and the function that finds it in those versions that have one."""


def build_lp(case: Case) -> linopy.Model:
    """A model that `create_model` made, and that was not solved yet, is kept with its additions."""
    n = case.network
    if not has_unsolved_model(n):
        _refuse_missing_limits(n)
        with quiet_pypsa(), warnings.catch_warnings(record=True, action="always") as said:
            n._multi_invest = int(case.options.building["multi_investment_periods"])
            n.consistency_check(
                strict=[k for k, each in _FATAL.items() if hasattr(consistency, each)]
            )
            n.optimize.create_model(consistency_check=False, **case.options.building)
        for each in said:  # such as that a deprecated attribute is ignored
            if each.category is DeprecationWarning or "PyPSA" in str(each.message):
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    if case.extra:
        case.extra(n, _snapshots(n, "model_index"))
    return n.model


def _refuse_missing_limits(n: pypsa.Network) -> None:
    """PyPSA drops a fixed unit's limit where its cell is empty, so power comes from nowhere."""
    for c in n.components:
        for attribute, series in c.dynamic.items():
            if attribute.endswith(("_min_pu", "_max_pu")) and series.isna().any(axis=None):
                units = c.static.reindex(series.columns[series.isna().any()])
                is_fixed = units["active"].eq(True) & units[f"{attribute[0]}_nom_extendable"].eq(
                    False
                )
                if is_fixed.any():
                    raise InputError(
                        f"The {attribute} of {c.name} {is_fixed.idxmax()} has empty cells, where "
                        "PyPSA would let it run past its capacity. Fill them in."
                    )


def modelled_snapshots(n: pypsa.Network) -> pd.Index:
    return n.snapshots if n._model is None else _snapshots(n, "network_index")


def has_unsolved_model(n: pypsa.Network) -> bool:
    """Also one that has got further constraints, or another objective, since we solved it."""
    if n._model is None:
        return False
    solved_as = n.model.parameters.attrs.get(_SOLVED_AS)
    return n.model.status == "initialized" or solved_as not in (None, _outline(n.model))


def note_as_solved(lp: linopy.Model) -> None:
    lp.parameters.attrs[_SOLVED_AS] = _outline(lp)


def _outline(lp: linopy.Model) -> str:
    objective = lp.objective.expression
    names = repr((list(lp.variables), list(lp.constraints), lp.sense)).encode()
    terms = objective.vars.values.tobytes() + objective.coeffs.values.tobytes()
    return hashlib.sha256(names + terms).hexdigest()


def _snapshots(n: pypsa.Network, kind: str) -> pd.Index:
    if hasattr(type(n.optimize), "_window"):  # newer versions keep two forms of the index
        return getattr(n.optimize._window, kind)
    return n.model.parameters.snapshots.to_index()
