"""The planning models' reference values and bundled studies, through the public interface."""

import pytest
from pytest import approx

import wattsweep
from tests.reference import needs_shared, reference_cases


@needs_shared
@pytest.mark.parametrize("case", reference_cases("expansion") + reference_cases("cogeneration"))
def test_reference_values(case):
    answer = wattsweep.solve(case["model"], **case["params"])
    assert answer.status == case["expect"].get("status", "optimal")
    for name in case["expect"].keys() - {"status"}:
        assert answer.metrics[name] == approx(case["expect"][name], rel=case["rtol"])


@pytest.mark.slow
def test_a_tighter_cap_costs_more(tmp_path):
    run = wattsweep.run("study=expansion_emission_cap", store=tmp_path, tracking="none")
    assert run.counts == {"optimal": 18}
    for _, rows in run.frame().sort_values("emission_share").groupby("discount_rate"):
        assert (rows["cost"].diff().dropna() < 0).all()
        free_t = rows["final_emissions_t"].iloc[-1]
        assert list(rows["final_emissions_t"] / free_t) == approx(
            list(rows["emission_share"]), abs=1e-9
        )


@pytest.mark.slow
def test_cogeneration_saves_for_every_utility_and_fuel_path(tmp_path):
    run = wattsweep.run("study=cogeneration_utilities", store=tmp_path, tracking="none")
    rows = run.frame()
    assert run.counts == {"optimal": 6}
    assert (rows["savings"] > 0).all()
    assert rows["cost_without_cogeneration"].nunique() == 6
    totals = run.store.query(
        "select any_value(cost) as cost, sum(discounted_cost) as parts "
        "from cogeneration join cogeneration_costs using (scenario_id) group by scenario_id"
    )
    assert list(totals["parts"]) == approx(list(totals["cost"]))
