"""Futures, risk and plans, by hand.

The load is 10 MW and the grid is not clean. Wind gives 0.5 a MW in 2021, at a price of 50, and
0.25 in 2022, at 100. A MW of it costs 40 an hour. Sales are off unless a test allows them.
"""

import numpy as np
import pandas as pd
import pytest

from tests.models.cfe.own_files import hours, own_files
from tests.models.cfe.scenarios import capacity, outcome, solve, solve_sharing
from tests.models.network.folders import write_network
from wattsweep import InputError

H = 8760
WIND = f"name,capital_cost\nwind,{40 * H}\n"
BOTH = [2021, 2022]
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    stamps = hours("2021", "2022-01-02")
    calm = stamps.year == 2022
    folder = tmp_path_factory.mktemp("site")
    series = {"profiles": {"wind": 0.5 - 0.25 * calm}, "price": 50 + 50 * calm}
    files = own_files(folder, WIND, stamps, **series)
    return files | {"load": 10, "grid_cfe": 0, "target": 0.5, "excess_limit": 0, "hours": 2}


@pytest.fixture
def offers(tmp_path):
    def written(text):
        (tmp_path / "offers.csv").write_text(text)
        return {"technologies": tmp_path / "offers.csv"}

    return written


def per_hour(result, *names):
    return [result.metrics[name] / H for name in names]


def by_future(result, column):
    return result.tables["futures"].set_index("future")[column].to_dict()


def added(result):
    return result.tables["plan"].set_index("stage")["added_mw"].to_dict()


def test_the_calmest_year_sizes_the_portfolio(site):
    # 20 MW cost 800, and in 2022 the other 5 MW of load cost 500.
    result = solve_sharing(**site, futures="all")
    assert capacity(result) == pytest.approx({"wind": 20})
    assert by_future(result, "cost_per_mwh") == pytest.approx({"2021": 80, "2022": 130})
    names = ["cost_per_mwh", "cost_per_mwh_p50", "cost_per_mwh_p90", "tail_cost_per_mwh"]
    names += ["cfe_score", "worst_cfe_score", "target_met_share"]
    assert [result.metrics[n] for n in names] == pytest.approx([105, 80, 130, 130, 0.75, 0.5, 1])


def test_the_slope_of_the_cost_is_that_of_the_year_that_binds(site):
    # A point more takes 0.4 MW, for 16, and saves 5 in one year and 10 in the other.
    result = solve_sharing(**site | {"target": 0.4}, futures=BOTH)
    assert result.metrics["cost_per_mwh_slope"] == pytest.approx((16 - 10) / 10 / 0.01)


def test_a_target_on_average_lets_one_year_miss(site):
    result = solve_sharing(**site, futures=BOTH, target_holds="on_average")
    assert capacity(result) == pytest.approx({"wind": 5 / 0.375})
    assert by_future(result, "meets_target") == {"2021": True, "2022": False}
    assert 0.5 <= result.metrics["cfe_score"] < 0.5 + 1e-7
    assert (result.metrics["target_met_share"], result.metrics["shortfall_mwh"]) == (0.5, 0)


def test_emissions_on_average_count_in_tonnes(site):
    # The load causes 2 + 8 t, and a MW avoids 0.1 + 0.2.
    futures = {2021: {"marginal_emissions": 0.2}, 2022: {"marginal_emissions": 0.8}}
    result = solve_sharing(**site, futures=futures, matching="emissions", target_holds="on_average")
    assert capacity(result) == pytest.approx({"wind": 5 / 0.3})


def test_a_named_future_has_its_own_chance_and_prices(site):
    futures = {"usual": {"year": 2021, "weight": 9}, "dear": {"year": 2021, "scale": {"price": 2}}}
    result = solve_sharing(**site, futures=futures)
    assert by_future(result, "chance") == pytest.approx({"usual": 0.9, "dear": 0.1})
    assert result.metrics["cost_per_mwh"] == pytest.approx((400 + 5 * 55) / 10)


@pytest.mark.parametrize(("weight", "wind_mw", "cost"), [(0.1, 0, 0.9 * 700 + 150), (0.6, 20, 800)])
def test_aversion_to_risk_buys_a_hedge(site, weight, wind_mw, cost):
    # Wind costs 80 a MWh, and the grid 50 or, one time in five, 150: 70 in the mean.
    futures = {"usual": {"year": 2021, "weight": 4}, "dear": {"year": 2021, "price": 150}}
    result = solve_sharing(**site | {"target": 0}, futures=futures, risk_weight=weight)
    assert result.metrics["generation_mw"] == pytest.approx(wind_mw)
    assert per_hour(result, "risk_adjusted_cost") == pytest.approx([cost])


@pytest.mark.parametrize("holds", [pytest.param("in_every_future", marks=slow), "on_average"])
def test_a_future_outside_the_tail_is_still_run_at_least_cost(site, holds):
    terms = {"risk_weight": 1, "target_holds": holds, "signed_mw": {"wind": 20}, "target": 0.3}
    result = solve_sharing("piqp", **site | terms, futures=BOTH)
    assert by_future(result, "cost_per_mwh") == pytest.approx({"2021": 80, "2022": 130}, rel=1e-5)


def test_a_portfolio_is_replayed_through_years_that_it_was_not_sized_for(site):
    result = solve_sharing(**site, futures=[2021], replay={"futures": "all"})
    assert capacity(result) == pytest.approx({"wind": 10})
    assert by_future(result, "cfe_score") == pytest.approx({"2021": 0.5, "2022": 0.25})
    assert result.metrics["target_met_share"] == 0.5


@pytest.mark.parametrize("risk_weight", [0, pytest.param(0.5, marks=slow)])
def test_what_sizing_for_a_single_year_misses_and_saves(site, risk_weight):
    # The 10 MW of 2021 cost 65 and 115 a MWh in the two years. The 20 MW cost 80 and 130.
    result = solve_sharing(**site, futures=BOTH, compare_single_years=True, risk_weight=risk_weight)
    names = ["single_year_worst_score", "single_year_met_share", "safety_cost_per_mwh"]
    assert [result.metrics[name] for name in names] == pytest.approx([0.25, 0.75, 105 - 97.5])
    assert result.tables["single_years"]["cost_per_mwh"].tolist() == pytest.approx(
        [65, 115, 80, 130]
    )


@slow
def test_the_most_of_a_technology_near_the_least_mean_cost(site):
    # Beyond 20 MW, each costs 40 and saves 12.5 in the mean. A tenth of the least cost is 105.
    explore = {"technology": "wind", "direction": "most", "slack": 0.1}
    result = solve_sharing(**site, futures=BOTH, explore=explore)
    assert result.metrics["explored_mw"] == pytest.approx(20 + 105 / 27.5)


def test_a_series_of_one_year_serves_in_every_future(site, tmp_path):
    meter = own_files(tmp_path, WIND, hours("2019", "2019-01-02"), load=4)["load"]
    result = solve(**site | {"load": meter}, futures="all")
    assert capacity(result) == pytest.approx({"wind": 8})
    assert len(result.warnings) == 1 and "used in every future" in result.warnings[0]


def test_each_future_may_have_its_own_network(tmp_path):
    futures = {}
    for year, wind, fuel in ((2021, 0.5, 50), (2022, 0.25, 100)):
        offer = {"p_nom_extendable": True, "p_max_pu": wind, "capital_cost": 80}
        plant = {"gas": {"p_nom": 200, "marginal_cost": fuel}, "wind": offer}
        futures[year] = {"network": write_network(tmp_path / str(year), {"A": [100, 100]}, plant)}
    result = solve(futures=futures, load_share=0.1, target=0.5)
    assert by_future(result, "cost_per_mwh") == pytest.approx({"2021": 80, "2022": 130})


@slow
def test_a_network_of_several_years_is_cut_into_them(tmp_path):
    calm = pd.date_range("2021", "2022-12-31").year == 2022
    offer = {"p_nom_extendable": True, "capital_cost": 80 * H, "p_max_pu": list(0.5 - 0.25 * calm)}
    plant = {"gas": {"p_nom": 200, "marginal_cost": list(50 + 50 * calm)}, "wind": offer}
    folder = write_network(tmp_path, {"A": [100] * len(calm)}, plant, step="24h", start="2021")
    result = solve(network=folder, futures="all", load_share=0.1, target=0.5)
    assert by_future(result, "cost_per_mwh") == pytest.approx({"2021": 80, "2022": 130})


def test_a_stage_adds_what_it_lacks_and_pays_each_vintage_its_own_cost(site):
    # 10 MW at 40, and in the second stage 10 more at 36. Its two years weigh 1/4 and 1/8.
    plan = {2030: {}, 2032: {"load": 20, "buyer_scale": {"capital_cost": 0.9}}}
    result = solve_sharing(**site, futures=[2021], plan=plan, plan_end=2033, discount_rate=1)
    assert added(result) == pytest.approx({2030: 10, 2032: 10})
    npv = 1.5 * (400 + 250) + 0.375 * (400 + 360 + 500)
    assert per_hour(result, "npv_cost") == pytest.approx([npv])
    assert result.metrics["cost_per_mwh"] == pytest.approx(npv / (1.5 * 10 + 0.375 * 20))
    assert result.tables["plan"]["added_cost"].tolist() == pytest.approx([400 * H, 360 * H])


@pytest.mark.parametrize(
    "later",
    [
        {"matching": "none"},
        pytest.param({"load": 5}, marks=slow),
        pytest.param({"build": False}, marks=slow),
    ],
)
def test_what_is_signed_stays_and_is_paid_for(site, later):
    result = solve_sharing(**site, futures=[2021], plan={2030: {}, 2031: later}, plan_end=2031)
    assert result.tables["plan"]["capacity_mw"].tolist() == pytest.approx([10, 10])
    paid = result.tables["years"].eval("capital_cost_per_mwh * demand_mwh") / H
    assert paid.tolist() == pytest.approx([400, 400])


def test_plant_that_has_reached_its_lifetime_is_replaced(site, offers):
    table = offers(f"name,capital_cost,lifetime\nwind,{40 * H},2\n")
    plan = {2030: {}, 2031: {}, 2032: {"load": 4}}
    result = solve(**site | table, futures=[2021], plan=plan, plan_end=2032)
    assert added(result) == pytest.approx({2030: 10, 2031: 0, 2032: 4})
    assert result.tables["plan"]["retired_mw"].tolist() == pytest.approx([0, 0, 10])


def test_a_strike_keeps_its_stages_level_and_is_paid_on_each_years_output(site, offers):
    # 20 MW are signed at 120 and 20 more at 110. They give 0.5 a MW in one year, 0.25 in the other.
    plan = {2030: {}, 2031: {"load": 20, "buyer_replace": {"strike": 110}}}
    table = offers("name,strike\nwind,120\n")
    result = solve(**site | table, futures=BOTH, plan=plan, plan_end=2031)
    paid = result.tables["years"].eval("running_cost_per_mwh * demand_mwh") / H
    assert paid.tolist() == pytest.approx([1200, 600, 2300, 1150])


def test_a_plan_is_replayed_with_each_stages_portfolio(site):
    plan = {"plan": {2030: {}, 2031: {"load": 20}}, "plan_end": 2031}
    result = solve_sharing(**site | plan, futures=[2021], replay={"futures": [2022]})
    assert added(result) == pytest.approx({2030: 10, 2031: 10})
    assert result.tables["years"]["cfe_score"].tolist() == pytest.approx([0.25, 0.25])


def test_the_year_that_cannot_be_met_is_named(site):
    ended = outcome(**site, futures=BOTH, signed_mw={"wind": 10}, build=False)
    assert (ended.status, "(buyer, future 2022)" in ended.message) == ("infeasible", True)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"futures": [2021, 2025]}, "no input covers the year 2025"),
        ({"futures": [2021, 2021]}, "listed twice"),
        ({"risk_weight": 0.5}, "risk_weight needs model.futures"),
        ({"discount_rate": 0.05}, "discount_rate would change nothing"),
        ({"plan": {2030: {}}}, "Set model.plan_end"),
        ({"futures": BOTH, "market": "coupled"}, "cannot be combined with model.market"),
        (
            {"futures": BOTH, "risk_weight": 0.5, "explore": {"technology": "wind"}},
            "explore cannot be combined with model.risk_weight",
        ),
        (
            {"futures": {2021: {"price": 9}}, "plan": {2030: {"price": 8}}, "plan_end": 2030},
            "both set price",
        ),
        (
            {"buyers": {"a": {"load": 1}}, "plan": {2030: {"load": 8}}, "plan_end": 2030},
            r"Set model.plan.2030.buyers.NAME.load",
        ),
    ],
)
def test_what_cannot_be_made_right_is_refused_by_name(site, wrong, message):
    with pytest.raises(InputError, match=message):
        outcome(**site | wrong)


def test_storage_cycles_within_each_future(tmp_path):
    # One future is all sun and the other all dark. No battery carries energy between them.
    table = "name,capital_cost,max_hours\nsolar,1000,\nbattery,10,100\n"
    day = hours("2021", "2021-01-02")
    sunny, dark = (
        own_files(tmp_path / name, table, day, profiles={"solar": np.full(24, sun)})
        for name, sun in (("sunny", 1.0), ("dark", 0.0))
    )
    futures = {"sunny": {}, "dark": {"profiles": dark["profiles"]}}
    terms = {"load": 1, "price": 50, "grid_cfe": 0, "target_holds": "on_average"}
    assert outcome(**sunny, **terms, futures=futures, target=0.5).status == "optimal"
    assert outcome(**sunny, **terms, futures=futures, target=0.6).status == "infeasible"
