"""A board's questions, on figures that can be checked by hand."""

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import wattsweep
from tests.pages import assert_sql_runs, figures, findings, texts, titles, traces

WIND = {2021: 0.5, 2022: 0.25, 2023: 0.4}
PRICE = {2021: 10, 2022: 70, 2023: 10}


@pytest.fixture(scope="module")
def study(tmp_path_factory, shared_ray):
    """10 MW, with no clean grid supply and no sales. A MW of wind costs 40 in each hour.

    For 80 % in every year that takes 8 / 0.25 = 32 MW, which is 128 per MWh of load.
    """
    folder = tmp_path_factory.mktemp("futures")
    hours = pd.date_range("2021", "2024", freq="h", inclusive="left", name="interval_start")
    pd.DataFrame({"wind": hours.year.map(WIND)}, hours).to_csv(folder / "profiles.csv")
    pd.DataFrame({"price (EUR/MWh)": hours.year.map(PRICE)}, hours).to_csv(folder / "price.csv")
    (folder / "technologies.csv").write_text(f"name,capital_cost\nwind,{40 * 8760}\n")
    site = {name: str(folder / f"{name}.csv") for name in ("technologies", "profiles", "price")}
    site |= {"load": 10, "grid_cfe": 0, "excess_limit": 0, "hours": 24}

    def run(name, *overrides, **params):
        quiet = {"store": folder / "results", "tracking": "none", "progress": False}
        ended = wattsweep.run(
            *overrides, model="cfe", name=name, params=site | params, currency="EUR", **quiet
        )
        assert ended.ok
        return wattsweep.report(name, ended.store), ended.store

    return run


def test_a_portfolio_for_all_futures_against_those_of_single_years(study):
    """Alone, the years take 16, 32 and 20 MW, which cost 79.9, 132.7 and 92.3 over all three."""
    path, store = study("all", futures="all", target=0.8, compare_single_years=True, risk_level=0.7)
    said = " ".join(findings(path))
    assert "The portfolio meets its target in each of the 3 futures." in said
    assert "Reaching 80 % in every future takes 32 MW of wind." in said
    assert "averages 133 EUR/MWh, and runs from 128 in 2021 to 142 in 2022." in said
    assert "2 of 3 portfolios would miss the target in another. They miss in 3 of the 6" in said
    assert "The one for 2021 falls to 40 % in 2022." in said
    assert "The safety costs 31 EUR/MWh (31 %)." in said
    assert "cuts the risk by 77 %" in said
    costs = traces(path, "Cost per MWh in each of the futures")
    assert costs["With the portfolio"]["y"] == approx([128, 142, 128], rel=1e-4)
    assert costs["With no portfolio"]["y"] == approx([10, 70, 10])
    star = traces(path, "Cost against risk")["no portfolio"]
    assert (star["x"], star["y"]) == (approx([40]), approx([30]))
    missed = traces(path, "What sizing for a single year would have missed")["2022"]
    assert missed["x"] == approx([0.4, 0.8, 0.5, 0.8], rel=1e-4)
    week = traces(path, "A week of dispatch")["demand"]
    assert (week["x"][0][:4], week["y"][0]) == ("2022", 10)
    assert_sql_runs(path, store.location)

    sheet = openpyxl.load_workbook(wattsweep.export("all", store=store, tables=[]))["Charts"]
    (bars,) = [each for each in sheet._charts if each.tagname == "barChart"][:1]
    cells = sheet[bars.series[0].val.numRef.f.partition("!")[2].replace("$", "")]
    assert [cell.value for (cell,) in cells] == approx([128, 142, 128], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "overrides", "replay", "miss"),
    [
        (
            "at_once",
            [],
            {"futures": "all"},
            "3 futures. “target 80 %” misses in 2022, and falls to 50 %",
        ),
        ("swept", ["model.replay.futures=[2021],[2022],[2023]"], None, "3 futures. “target 80 %”"),
    ],
)
def test_years_of_a_replay_are_no_options_to_choose_among(study, name, overrides, replay, miss):
    path, store = study(name, "model.target=0,0.8", *overrides, futures=[2023], replay=replay)
    first, *rest = findings(path)
    assert first.startswith("Replayed under other conditions, 1 of 2 portfolios misses the target")
    assert miss in first
    assert not [each for each in rest if "replay" in each or "lowest with" in each]
    scores = figures(path)["The score that the portfolio really reaches"][0]["data"]
    assert [each["x"][1] for each in scores] == approx([1, 0.5, 0.8, 0.8], rel=1e-4)
    assert_sql_runs(path, store.location)


def test_a_plan_shows_what_each_stage_adds(study):
    """In 2022's weather, 40 % of 10 MW takes 16 MW, and 80 % of 20 MW takes 64."""
    plan = {2030: {"target": 0.4}, 2032: {"target": 0.8, "load": 20}}
    path, store = study("plan", futures=[2022], plan=plan, plan_end=2032, discount_rate=0)
    bills = 2 * (16 * 40 + 6 * 70) + (64 * 40 + 4 * 70)
    assert findings(path)[0] == (
        f"The plan has a present value of {bills * 8760 / 1e6:.1f} million EUR. "
        "For 2030 it adds 16 MW of wind. For 2032 it adds 48 MW of wind."
    )
    assert titles(path)[0] == "The build-out"
    wind = traces(path, "The build-out")["wind"]
    assert (wind["x"], wind["y"]) == (["2030 to 2031", "2032"], approx([16, 64], rel=1e-4))
    assert texts(path, r"<td[^>]*>(.*?)</td>")[:4] == ["2030 to 2031", "16", "40 %", "40 %"]
    assert traces(path, "A week of dispatch")["demand"]["y"][0] == 20
    assert_sql_runs(path, store.location)
