"""Solving `cfe` in tests, and the laws that every answer must keep."""

import functools
from types import SimpleNamespace

import numpy as np
import pytest

import wattsweep
from wattsweep.models.cfe.model import Cfe
from wattsweep.models.cfe.parameters import CfeParameters
from wattsweep.models.cfe.steps import run_under
from wattsweep.models.interface import Source
from wattsweep.models.outcome import solve_scenario
from wattsweep.models.solver.settings import SolverSettings

MEASURED_BY = {"hourly": "cfe_score", "annual": "annual_match", "emissions": "emissions_match"}


def solve(solver="auto", **params):
    answer = outcome(solver, **params)
    assert answer.status == "optimal", answer.message
    assert_lawful(answer, CfeParameters(**params))
    return answer


def outcome(solver="auto", **params):
    return wattsweep.solve("cfe", solver=solver, **params)


def solve_sharing(solver="auto", **params):
    """As in a study, files are read once and a reference is solved once. For files that stay."""
    params = CfeParameters(**params)
    ended = _solved(Cfe(), params, SolverSettings(name=solver))
    assert ended.status == "optimal", ended.message
    assert_lawful(ended.result, params)
    return SimpleNamespace(**vars(ended.result), solver=ended.solver)


_load, _steps = functools.cache(Source.load), {}


def _solved(model, params, settings):
    inputs = {name: _load(source) for name, source in model.sources(params).items()}
    model.check(params, inputs)
    upstream = {}
    for name, step in model.upstream(params).items():
        if (key := (step.model.name, step.params.model_dump_json())) not in _steps:
            _steps[key] = _solved(step.model, step.params, SolverSettings())
        upstream[name] = _steps[key]
    return solve_scenario(model, params, inputs, upstream, settings)


def capacity(result):
    built = result.tables["capacity"].query("capacity_mw > 0")
    return built.groupby("technology")["capacity_mw"].sum().to_dict()


def assert_lawful(result, params):
    (assert_years_lawful if run_under(params).has_many_years else assert_year_lawful)(
        result, params
    )


def assert_year_lawful(result, params):
    """The balance, the target and the excess limit, recomputed from the stored hours alone."""
    buyers = result.tables["buyers"].set_index("buyer")
    for name, terms in params.terms().items():
        h, figures = result.tables["hourly"].query("buyer == @name"), buyers.loc[name]
        yearly, noise = h["weight_h"].dot, 1e-6 * h["demand_mw"].max()
        consumption = h["demand_mw"] + h["charge_mw"] - h["discharge_mw"]
        supply = h["generation_mw"] + h["fossil_mw"] - h["excess_mw"] + h["import_mw"]
        np.testing.assert_allclose(consumption, supply, atol=noise)
        assert (
            h.filter(regex="_mwh?$")
            .drop(
                columns=["shifted_mw", "transferred_mw", *h.filter(like="_t_per_")], errors="ignore"
            )
            .min()
            .min()
            >= 0
        )
        assert yearly(h["excess_mw"]) <= (terms.excess_limit + 1e-6) * yearly(h["demand_mw"])

        assert_targets_hold(h, figures, terms, params)
        if terms.matching == "hourly":
            assert terms.grid_charging or (h["charge_mw"] <= h["generation_mw"] + noise).all()

        trade = yearly(trade_cost(h))
        plant = result.tables["capacity"].query("buyer == @name")[["capital_cost", "running_cost"]]
        assert figures["buyer_cost"] == pytest.approx(plant.sum().sum() + trade)
        parts = ["capital_cost", "running_cost", "import_cost", "excess_credit"]
        assert figures["cost_per_mwh"] == pytest.approx(sum(figures[f"{p}_per_mwh"] for p in parts))
    assert result.metrics["buyer_cost"] == pytest.approx(buyers["buyer_cost"].sum())


def trade_cost(h):
    return h["price"] * (h["import_mw"] - h["excess_mw"]) + h["import_fee"] * h["import_mw"]


def assert_years_lawful(result, params):
    """Each year's balance and score, and the costs of the whole, from the stored hours."""
    keys = ["stage", "future", "buyer"]
    hourly, years = (
        result.tables[name].fillna({"stage": 0, "future": ""}) for name in ("hourly", "years")
    )
    for key, h in hourly.groupby(keys):
        figures = years.set_index(keys).loc[key]
        consumption = h["demand_mw"] + h["charge_mw"] - h["discharge_mw"]
        supply = h["generation_mw"] + h["fossil_mw"] - h["excess_mw"] + h["import_mw"]
        np.testing.assert_allclose(consumption, supply, atol=1e-6 * h["demand_mw"].max())
        assert figures["cfe_score"] == pytest.approx(shares(h, params)["hourly"], abs=1e-8)
        trade = figures["import_cost_per_mwh"] + figures["excess_credit_per_mwh"]
        assert trade * figures["demand_mwh"] == pytest.approx(h["weight_h"] @ trade_cost(h), abs=1)
        is_hard = not (params.shortfall_penalty or params.replay)
        if (
            is_hard
            and params.target_holds == "in_every_future"
            and figures["matching"] in MEASURED_BY
        ):
            assert figures[MEASURED_BY[figures["matching"]]] >= figures["target"]
    futures = result.tables["futures"]
    assert futures["chance"] @ futures["buyer_cost"] == pytest.approx(result.metrics["buyer_cost"])
    if not params.plan:
        assert years["chance"] @ years["buyer_cost"] == pytest.approx(result.metrics["buyer_cost"])


def shares(h, terms, grid_cfe="grid_cfe"):
    """What each kind of matching measures, by its published formula."""
    energy = h["weight_h"].dot
    consumption = h["demand_mw"] + h["charge_mw"] - h["discharge_mw"]
    clean = (
        h["generation_mw"] - h["excess_mw"] + h["fossil_excess_mw"] + h[grid_cfe] * h["import_mw"]
    )
    scored = consumption if terms.score == "consumption" else h["demand_mw"]
    net_output = h["generation_mw"] + h["discharge_mw"] - h["charge_mw"]
    rate = h["marginal_emissions_t_per_mwh"]
    return {
        "hourly": 1 - energy(consumption - clean) / energy(scored),
        "annual": energy(h["generation_mw"]) / energy(h["demand_mw"]),
        "emissions": energy(rate * net_output) / (energy(rate * h["demand_mw"]) or np.nan),
    }


def assert_targets_hold(h, figures, terms, params):
    found = shares(h, terms)
    stored = {kind: figures[metric] for kind, metric in MEASURED_BY.items()}
    assert stored == pytest.approx(found, abs=1e-8, nan_ok=True)
    if terms.matching == "hourly":
        assert abs(found["hourly"] - shares(h, terms, "assumed_grid_cfe")["hourly"]) <= 1e-4
    if terms.matching == "none" or params.shortfall_penalty or params.replay:
        return
    assert stored[terms.matching] >= terms.target
    if terms.target_period:
        periods = h["interval_start"].dt.to_period(terms.target_period[0].upper())
        for _, hours in h.groupby(periods):
            assert shares(hours, terms)[terms.matching] >= terms.target - 1e-9
