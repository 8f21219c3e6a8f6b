"""Keeps the last network that was solved, for a scenario that differs from it in costs alone.

PyPSA takes longer to build the constraints than a warm start takes to solve them.
"""

import hashlib
import inspect
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import pypsa
from pypsa.optimization.optimize import define_objective

from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.pypsa.prepare.case import Case

_COSTS = ("capital_cost", "overnight_cost", "marginal_cost", "marginal_cost_storage", "spill_cost")
_CONSTANT = "objective_constant"
_MOST_VARIABLES = 600_000
"""A larger build takes much memory to keep, and little time beside its solve."""

_kept: dict[tuple[int, bytes], pypsa.Network] = {}
"""By thread too, as each reads its results from the network that it has just solved."""


def forget() -> None:
    _kept.clear()


@contextmanager
def with_kept_build(case: Case) -> Iterator[Case]:
    """The same case, with its model built already if it can be."""
    digest = _all_but_costs(case) if _has_costs_in_objective_alone(case) else b""
    key = threading.get_ident(), digest
    earlier = _kept.pop(key, None)
    forget()
    if earlier is not None:
        _reprice(earlier, case)
        case = replace(case, network=earlier)
    yield case
    if digest and case.network.model.nvars <= _MOST_VARIABLES:
        _kept[key] = case.network


def _has_costs_in_objective_alone(case: Case) -> bool:
    n = case.network
    curves = (each for c in n.components for each in getattr(c, "piecewise", {}).values())
    limits = n.c.global_constraints.static["type"]
    return not (
        case.extra
        or n._model is not None  # which `prepare` has built, and may have added to
        or n.has_risk_preference
        or any(not each.empty for each in curves)
        or (limits == "transmission_expansion_cost_limit").any()
    )


def _all_but_costs(case: Case) -> bytes:
    n, options = case.network, dict(case.options.building)
    snapshots = list(options.pop("snapshots", ()))
    digest = hashlib.sha256(repr((n.name, n.meta, options, snapshots)).encode())
    digest.update(repr(case.options.assign_all_duals).encode())
    tables = {"weights": n.snapshot_weightings, "periods": n.investment_period_weightings}
    if n.has_scenarios:
        tables["scenarios"] = n.scenario_weightings
    for c in n.components:
        tables[c.name] = pd.DataFrame(c.static).drop(columns=list(_COSTS), errors="ignore")
        tables |= {f"{c.name} {key}": each for key, each in c.dynamic.items() if key not in _COSTS}
    for name, table in tables.items():
        if not table.empty:
            digest.update(repr((name, table.columns.tolist())).encode())
            digest.update(pd.util.hash_pandas_object(table.index).to_numpy().tobytes())
            values = table.to_numpy()
            is_mixed = values.dtype == object
            digest.update(repr(values.tolist()).encode() if is_mixed else values.tobytes())
    return digest.digest()


def _reprice(n: pypsa.Network, case: Case) -> None:
    for new in case.network.components:
        old = n.components[new.name]
        for cost in new.static.columns.intersection(_COSTS):
            old.static[cost] = new.static[cost]
            if cost in new.dynamic:
                old.dynamic[cost] = new.dynamic[cost]
    if _CONSTANT in n.model.variables:
        n.model.variables.remove(_CONSTANT)
    window = getattr(n.optimize, "_window", None)  # which older versions lack
    known = {
        "n": n,
        "sns": window.model_index if window else n.model.parameters.snapshots.to_index(),
        "include_objective_constant": case.options.building["include_objective_constant"],
        "piecewise_options": [],
    }
    with quiet_pypsa():
        define_objective(*(known[name] for name in inspect.signature(define_objective).parameters))
    n.model.status = "initialized"
