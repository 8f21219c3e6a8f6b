"""Solves PyPSA's problem, and puts the solution into the network as `n.optimize` does."""

from dataclasses import replace

import linopy
import pandas as pd
import pypsa

from wattsweep.models.errors import InputError
from wattsweep.models.network.adjustment_keys import COMPONENTS
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.models.pypsa.formulation import build_lp, modelled_snapshots, note_as_solved
from wattsweep.models.pypsa.parameters import Explore, Rolling
from wattsweep.models.pypsa.prepare.case import Case
from wattsweep.models.pypsa.prepare.time_steps import windows_of
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.models.solver.solver import Solver
from wattsweep.models.status import NoOptimumError

_GLOBAL = "GlobalConstraint-"
_LEVELS = {"stores": "e", "storage_units": "state_of_charge"}
_PYPSA_NAME = {table: name for name, table in COMPONENTS.items()}
_DISPATCHED = ("generators", "links", "lines", "transformers", *_LEVELS)
_DISPATCH = {"p", "p0", "p1", "p2", "p3", "p4", "p_store", "p_dispatch", "spill", *_LEVELS.values()}
_LEEWAY = 1e-6


def solve_case(case: Case, solver: Solver) -> None:
    n, lp = case.network, build_lp(case)
    if case.options.solver:
        solver.settings = SolverSettings(**dict(solver.settings) | case.options.solver)
    limits = {
        name: "the global constraint "
        + name.removeprefix(_GLOBAL).replace("{", "{{").replace("}", "}}")
        for name in lp.constraints
        if name.startswith(_GLOBAL)
    }
    try:
        solver.solve_in_place(lp, limits)
    finally:
        note_as_solved(lp)
    if len(modelled_snapshots(n)) == len(n.snapshots):
        _drop_earlier_dispatch(n)
    with quiet_pypsa():
        n.optimize.assign_solution()
        n.optimize.assign_duals(case.options.assign_all_duals)
        n.optimize.post_processing()


def _drop_earlier_dispatch(n: pypsa.Network) -> None:
    """PyPSA would merge the new into it, which is slow and leaves a switched-off unit running."""
    for c in (n.c[name] for name in _DISPATCHED):
        for attribute in _DISPATCH & c.dynamic.keys():
            c.dynamic[attribute] = c.dynamic[attribute].iloc[:, :0]


def solve_rolling(case: Case, rolling: Rolling, solver: Solver) -> None:
    """As PyPSA's optimize_with_rolling_horizon: storage starts where the window before left it."""
    n = case.network
    stores = [(n.c[name], level) for name, level in _LEVELS.items() if len(n.c[name].static)]
    initial = [c.static[f"{level}_initial"].copy() for c, level in stores]
    for window in windows_of(n.snapshots, rolling):
        if start := n.snapshots.get_loc(window[0]):
            for c, level in stores:
                before = c.dynamic[level].iloc[start - 1].reindex(c.static.index)
                c.static[f"{level}_initial"] = before.fillna(0.0)
        options = replace(case.options, building=case.options.building | {"snapshots": window})
        try:
            solve_case(replace(case, options=options), solver)
        except NoOptimumError as end:
            message = f"In the window from {window[0]}: {end.message}"
            raise NoOptimumError(end.status, message, end.conflicts) from None
    for (c, level), values in zip(stores, initial, strict=True):
        c.static[f"{level}_initial"] = values


def solve_exploring(
    case: Case, explore: Explore, least_cost: float, system_cost: float, solver: Solver
) -> float:
    """The least or most capacity with  cost <= least_cost + slack * system_cost,  as optimize_mga.

    The network is left with the cheapest system that has this capacity. Its costs and prices mean
    something, which those of the first solve do not.
    """
    assert case.explored is not None
    lp, sign = build_lp(case), 1.0 if explore.direction == "least" else -1.0
    cost, pushed = lp.objective.expression, sign * _capacity(lp, case.explored)
    if isinstance(cost, linopy.QuadraticExpression):
        raise InputError("model.explore takes no quadratic costs.")
    # In units of the cost itself, since money would dwarf every other row.
    scale = abs(system_cost) or 1.0
    lp.add_constraints(cost / scale <= least_cost / scale + explore.slack, name="budget")
    lp.add_objective(pushed, overwrite=True)
    limit = solver.solve(lp).objective
    lp.remove_constraints("budget")
    lp.add_constraints(pushed <= limit + _LEEWAY * max(abs(limit), 1.0), name="explored")
    lp.add_objective(cost, overwrite=True)
    solve_case(replace(case, extra=None), solver)
    return sign * limit + float(case.explored["existing"][~case.explored["extendable"]].sum())


def _capacity(lp: linopy.Model, sizes: pd.DataFrame) -> linopy.LinearExpression:
    chosen = sizes[sizes["extendable"]].groupby(level=["component", "attribute"])
    first, *others = (
        lp[f"{_PYPSA_NAME[component]}-{attribute}"].loc[list(rows.index.unique("name"))].sum()
        for (component, attribute), rows in chosen
    )
    return sum(others, first)
