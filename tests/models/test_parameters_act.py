"""Each parameter of each bundled model changes the answer, or is refused.

A sweep over one that does neither is flat, and reads as a finding. The parameters and their values
come from the declarations, so a new one is tried unasked. If it acts only together with another
setting, add that to `NEEDS`.
"""

import functools
import hashlib
import random
import re
from contextlib import suppress
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import annotated_types
import pytest
from pydantic import BaseModel, ValidationError

import wattsweep
from wattsweep.models import outcome
from wattsweep.models.cfe.parameters import EXAMPLE
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.interface import Source
from wattsweep.models.registry import BUNDLED, bundled_model
from wattsweep.models.solver.problem import Problem
from wattsweep.models.solver.solver import Solver

COMPANY = EXAMPLE.parent / "company"
OWN_FILES = {name: COMPANY / f"{name}.csv" for name in ("technologies", "profiles", "load")}
OWN_FILES |= dict.fromkeys(("price", "grid_cfe", "grid_emissions"), COMPANY / "market.csv")
KINDS_OF_INPUT = {
    "cfe": ("cfe", {"hours": 30, "grid_cfe": 0.3}),
    "cfe_on_own_files": ("cfe", {"hours": 30, **OWN_FILES}),
    "ppa": ("ppa", {"period": "2025-03-28/2025-04-11", "shares": {"coast_wind": 0.02}}),
    "res_share": ("res_share", {"hours": 24}),
    "expansion": ("expansion", {}),
    "cogeneration": ("cogeneration", {"utility": "northern"}),
    "pypsa": ("pypsa", {}),
}
"""A parameter must act on each kind of input, since a user cannot switch to another."""

_OPTIMISED = {"shares": None}
_SIZED = {"size_battery": True, "battery_capital_per_mw": 1e3, "battery_capital_per_mwh": 1e3}
_WEEKS = {"risk": "weeks", "risk_samples": 5}
_STANDING = {"replace": {"p_nom": 1000, "p_nom_max": 1e6}}
_CAPPED = {"emission_share": 0.9, "emission_share_year": 2050, "allow_idle": True}
NEEDS = {
    "cfe": {"max_rounds": {"grid_cfe": "iterate"}, "retire": _STANDING},
    "cfe_on_own_files": {"residual_emissions": {"matching": "none", "build": False}},
    "res_share": {
        "retire": _STANDING,
        "reserve_factor loss_basis": {"reserves": True},
        "prosumer_load_share min_self_generation_share": {"prosumers": True},
        "ev_charging vehicle_factor v2g_share": {"ev": True},
    },
    "ppa": {
        "volume lcoe risk_weight": _OPTIMISED | _WEEKS,
        "risk_samples risk_seed risk_window_weeks risk_level": _WEEKS,
        "history": {"risk": "years"},
        "redefine percentile": {"contract": "shaped"},
        "match_penalty": {"contract": "hourly_match"},
        "shift_*": {"load_shifting": True},
        "battery_mwh battery_ceiling battery_dispatch": {"battery_mw": 1},
        "battery_*": _SIZED,
        "discount_rate": {"shares": {"ridge_wind": 0.02}},
        "indexation": {"index_period": "quarter"},
        "index_period": {"indexation": 0.1},
        "guaranteed lgc_buy": {"lgc_sell": 1, "guaranteed": 2},
        "shortfall_penalty": {"guaranteed": 2},
        "lgc_sell": {"guaranteed": 0},
        "collar": {"firming": "collar"},
        "retail_*": {"firming": "retail"},
    },
    "expansion": {
        "emission_share_year": {
            "emission_share": 0.9,
            "emission_share_year": 2050,
            "allow_idle": True,
        },
        "carbon_price_growth": {"carbon_price": 10},
    },
}
"""By kind of input and names, the other settings without which those parameters are idle."""

NOTHING_TO_ACT_ON = {
    "res_share": {"blends"},  # the example has none
    "expansion": {"weight_periods"},  # the example lists every year
    "pypsa": {"empty_cells", "keep_network"},  # no cell is empty; a file is no part of an answer
}
"""Rules for a case that this input lacks. Each has a test of its own."""

READING = re.compile(
    r"_(column|unit|timezone|stamps|year|layout)$|^(loads_|empty_cells|tariff_int)"
)
"""With `SeriesOptions`, these may be idle on a clean file. It is enough that a reader gets them."""


class _AnotherProblemError(Exception):
    """The move has changed an LP, so there is no need to solve it."""


class Trials:
    """Reads each input once, and solves only the scenarios from which parameters are moved."""

    def __init__(self, name, monkeypatch):
        self._name, self._solutions, self._unmoved, self._is_moved = name, {}, {}, False
        solve, solve_scenario, steps = Solver.solve, outcome.solve_scenario, {}

        def solve_known(solver, lp, *more, **options):
            problem = lp if isinstance(lp, Problem) else Problem.from_linopy(lp)
            key = _digest(problem)
            if self._is_moved and key not in self._problems:
                raise _AnotherProblemError
            self._problems.add(key)
            if key not in self._solutions:
                self._solutions[key] = solve(solver, problem, *more, **options)
            return self._solutions[key]

        def solve_step(model, params, *more, **options):
            key = model.name, params.model_dump_json()
            if key not in steps:
                steps[key] = solve_scenario(model, params, *more, **options)
            return steps[key]

        monkeypatch.setattr(Solver, "solve", solve_known)
        monkeypatch.setattr(outcome, "solve_scenario", solve_step)
        monkeypatch.setattr(Source, "load", functools.cache(Source.load))

    def has_effect(self, settings, move):
        if repr(settings) not in self._unmoved:
            self._is_moved, self._problems = False, set()
            self._unmoved[repr(settings)] = (
                wattsweep.solve(self._name, solver="highs", **settings),
                self._problems,
            )
        before, self._problems = self._unmoved[repr(settings)]
        assert before.status == "optimal", before.message
        self._is_moved = True
        try:
            after = wattsweep.solve(self._name, solver="highs", **settings | move)
        except (_AnotherProblemError, wattsweep.InputError):
            return True
        same_tables = all(each.equals(after.tables[name]) for name, each in before.tables.items())
        return before.metrics != after.metrics or not same_tables


def _digest(problem):
    matrix, digest = problem.matrix, hashlib.sha256()
    bounds = problem.row_lower, problem.row_upper, problem.lower, problem.upper
    for array in (problem.cost, matrix.data, matrix.indices, matrix.indptr, *bounds):
        digest.update(array.tobytes())
    return digest.digest()


def values_of(kind, limits, draw, name):
    """Values of a declared type. An unknown name or file shows its effect by being refused."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Annotated:
        more = [each for note in inner[1:] for each in getattr(note, "metadata", [note])]
        return values_of(inner[0], [*limits, *more], draw, name)
    if origin in (Union, UnionType):
        kinds = [each for each in inner if each is not NoneType]
        return [value for each in kinds for value in values_of(each, limits, draw, name)]
    if origin is Literal or kind is bool:
        return list(inner or (True, False))
    if origin is dict:
        key = values_of(inner[0], [], draw, "year")[0]
        return [{key: value} for value in values_of(inner[1], [], draw, name)]
    if origin in (tuple, list):
        parts = [values_of(each, [], draw, name)[0] for each in inner if each is not ...]
        return [sorted(parts) if len(parts) > 1 else parts]
    if kind in (int, float):
        return _numbers(kind, limits, draw, name)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = list(kind.model_fields.items())
        given = [each for each in fields if each[1].is_required()] or fields[:1]
        return [{key: values_of(f.annotation, f.metadata, draw, key)[0] for key, f in given}]
    return [Path("nowhere.csv") if kind is Path else "nowhere"]


def _numbers(kind, limits, draw, name):
    if kind is int and name.endswith(("year", "_end")):
        return [draw.randint(2031, 2039), draw.randint(2011, 2019)]
    low, high = 0, 10_000
    for limit in limits:
        if isinstance(limit, annotated_types.Ge | annotated_types.Gt):
            low = max(getattr(limit, "ge", getattr(limit, "gt", 0)), 0)
        elif isinstance(limit, annotated_types.Le | annotated_types.Lt):
            high = getattr(limit, "le", getattr(limit, "lt", 0))
    spans = [min(high - low, size) for size in (20, 200, 1)]
    return [kind(low + span * draw.uniform(0.3, 0.6)) for span in spans] + [kind(low)]


def settings_for(kind, name, settings):
    def fits(pattern):
        return name.startswith(pattern[:-1]) if pattern.endswith("*") else name == pattern

    needs = (more for names, more in NEEDS.get(kind, {}).items() if any(map(fits, names.split())))
    return settings | next(needs, {})


def is_for_a_reader(model, params, name, moves):
    if name not in SeriesOptions.model_fields and not READING.search(name):
        return False
    series = model.parameters.model_fields.get(key := name.rpartition("_")[0])
    if series and "Path" in str(series.annotation) and not isinstance(getattr(params, key), Path):
        return True  # it describes a file that is not given
    for move in [*moves, *({name: each} for each in ("cp1252", "3h", "Asia/Tokyo", "kWh"))]:
        with suppress(ValidationError):
            if model.sources(params.subset(model.parameters, **move)) != model.sources(params):
                return True
    return False


def idle_parameters(kind, monkeypatch):
    model, base = bundled_model(KINDS_OF_INPUT[kind][0]), KINDS_OF_INPUT[kind][1]
    trials, idle = Trials(model.name, monkeypatch), []
    for name, field in model.parameters.model_fields.items():
        # The keys of `layouts` must be a folder's files, so it has a test of its own too.
        if name in ("layouts", *NOTHING_TO_ACT_ON.get(kind, ())):
            continue
        settings = settings_for(kind, name, base)
        params = model.parameters(**settings)
        values = values_of(field.annotation, field.metadata, random.Random(name), name)
        moves = [{name: each} for each in values if each != getattr(params, name)]
        acts = (trials.has_effect(settings, move) for move in moves)
        if not is_for_a_reader(model, params, name, moves) and not any(acts):
            idle.append(name)
    return idle


@pytest.mark.parametrize("kind", KINDS_OF_INPUT)
def test_each_parameter_acts_or_is_refused(kind, monkeypatch):
    assert idle_parameters(kind, monkeypatch) == []


def test_every_model_is_tried():
    assert {name for name, _ in KINDS_OF_INPUT.values()} == set(BUNDLED)


def test_an_idle_parameter_is_found(monkeypatch):
    monkeypatch.setitem(NEEDS, "expansion", {})
    idle = idle_parameters("expansion", monkeypatch)
    assert idle == ["carbon_price_growth"]
