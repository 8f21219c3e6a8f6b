"""Solving `cfe` in tests, and the laws that every answer must keep."""

import numpy as np
import pytest

import wattsweep
from wattsweep.models.cfe.parameters import CfeParameters


def solve(solver="auto", **params):
    answer = outcome(solver, **params)
    assert answer.status == "optimal", answer.message
    assert_lawful(answer, CfeParameters(**params))
    return answer


def outcome(solver="auto", **params):
    return wattsweep.solve("cfe", solver=solver, **params)


def capacity(result):
    built = result.tables["capacity"].query("capacity_mw > 0")
    return built.groupby("technology")["capacity_mw"].sum().to_dict()


def assert_lawful(result, params):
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
            .drop(columns=["shifted_mw", "grid_emissions_t_per_mwh"])
            .min()
            .min()
            >= 0
        )
        assert yearly(h["excess_mw"]) <= (terms.excess_limit + 1e-6) * yearly(h["demand_mw"])

        own = h["generation_mw"] - h["excess_mw"] + h["fossil_excess_mw"]
        score, assumed = (
            yearly(own + h[column] * h["import_mw"]) / yearly(consumption)
            for column in ("grid_cfe", "assumed_grid_cfe")
        )
        assert figures["cfe_score"] == pytest.approx(score)
        is_hard = params.shortfall_penalty is None and params.replay is None
        if terms.matching == "hourly":
            assert abs(score - assumed) <= 1e-4
            assert assumed >= terms.target * is_hard - 1e-6
            assert terms.grid_charging or (h["charge_mw"] <= h["generation_mw"] + noise).all()
        elif terms.matching == "annual":
            assert figures["annual_match"] >= terms.target * is_hard - 1e-6

        trade = yearly(h["price"] * (h["import_mw"] - h["excess_mw"]))
        plant = result.tables["capacity"].query("buyer == @name")[["capital_cost", "running_cost"]]
        assert figures["buyer_cost"] == pytest.approx(plant.sum().sum() + trade)
        parts = ["capital_cost", "running_cost", "import_cost", "excess_credit"]
        assert figures["cost_per_mwh"] == pytest.approx(sum(figures[f"{p}_per_mwh"] for p in parts))
    assert result.metrics["buyer_cost"] == pytest.approx(buyers["buyer_cost"].sum())
