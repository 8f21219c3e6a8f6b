"""A scenario that reuses its predecessor's constraints gets the result of a fresh build."""

import pandas as pd
import pytest
from pypsa.optimization.optimize import OptimizationAccessor

import wattsweep
from wattsweep.models.pypsa.prepare import kept_build


@pytest.fixture
def builds(monkeypatch):
    seen, create = [], OptimizationAccessor.create_model
    monkeypatch.setattr(kept_build, "_kept", {})
    monkeypatch.setattr(
        OptimizationAccessor,
        "create_model",
        lambda *given, **options: seen.append(1) or create(*given, **options),
    )
    return seen


def solved(**scale):
    """The plant that exists already makes the objective's constant move with the capital cost."""
    fixed = {"optimize": {"snapshots": 24}, "replace": {"p_nom": {"solar": 5}}}
    return wattsweep.solve("pypsa", scale=scale | {"constant": {"CO2Limit": 0.5}}, **fixed)


def test_only_a_change_of_costs_keeps_the_build(builds):
    costs = {"capital_cost": {"solar": 0.4}, "marginal_cost": 1.7}
    first, kept = solved(), solved(**costs)
    assert len(builds) == 1
    assert solved(**costs, demand=1.1).metrics["objective"] > kept.metrics["objective"]
    fresh = solved(**costs)
    assert len(builds) == 3
    assert kept.metrics == pytest.approx(fresh.metrics, nan_ok=True)
    assert kept.metrics["objective"] != pytest.approx(first.metrics["objective"], 1e-3)
    assert kept.tables.keys() == fresh.tables.keys()
    for name, table in fresh.tables.items():
        pd.testing.assert_frame_equal(kept.tables[name], table)
