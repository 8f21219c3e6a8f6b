"""What a model's declaration adds to its report, and what a report warns of."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import wattsweep
from tests.models.network.folders import write_network
from tests.pages import assert_sql_runs, figures, findings, texts, titles, traces
from wattsweep.analysis.report.short_paths import ShortPaths


def test_a_users_model_gets_the_charts_that_it_declares(shop):
    run = shop("s", "model.rule=lax,strict")
    path = wattsweep.report("s", run.store)
    assert findings(path)[1:] == [
        "Rule “strict” costs 1,000 EUR more than “lax”, and takes the clean from 50 % to 90 %.",
        "Smoke falls by between 50 % and 90 %, against the smoke of today. At best from 100 t to "
        "10 t, for strict.",
        "A target that is met overall is not met in every month: the clean falls to 40 % in Jan "
        "2030. That is for lax, which is under 50 % in 1 of 2 months.",
    ]
    assert findings(path)[0].startswith("2 of 2 results are unchecked.")
    mix = {name: set(bars["x"]) for name, bars in traces(path, "Capacity mix").items()}
    assert mix == {"solar": {4}, "wind": {1}}
    land, solar, wind, towns = figures(path)["The network"][0]["data"]
    assert min(x for x in land["x"] if x) < -9.4  # the cape west of Lisbon
    solar_height, wind_height = (
        max(y for y in pie["y"] if y) - pie["y"][0] for pie in (solar, wind)
    )
    assert solar_height == pytest.approx(2 * wind_height, rel=0.01)  # four times the area
    assert sorted(towns["text"]) == ["=Porto", "Évora"]
    assert "money" not in path.read_text().partition("<script>")[0]
    assert_sql_runs(path, run.store.location)


def test_the_main_metric_can_be_chosen(shop, cli):
    shop("s", "model.goal=0.2,0.4,0.6")
    path = Path(cli("report", "s", "--metric", "smoke_t").out.strip())
    assert titles(path)[0] == "Smoke against goal"
    assert findings(path)[1].startswith("Raising goal from 20 % to 60 % lowers smoke by 40 t.")
    ended = cli("report", "s", "--metric", "smoke")
    assert (ended.code, "Did you mean smoke_t?" in ended.err) == (2, True)


def test_a_report_says_what_changed_since_and_names_no_folder(shop, demand_file, tmp_path):
    other = tmp_path / "other place" / "demand.txt"
    other.parent.mkdir()
    other.write_text("50")
    files = {"demand_file": [str(demand_file), str(other)]}
    shop("s", params={}, sweep=files | {"price": [1, 2]})
    store = shop("s", params={}, sweep=files | {"price": [2]}).store
    demand_file.write_text("101")
    other.unlink()
    path = wattsweep.report("s", store)
    changed, gone, _, shrunk, *_ = findings(path)
    assert changed.startswith("my private folder/demand.txt has changed since this study was run.")
    assert gone.startswith("other place/demand.txt was not found")
    assert shrunk.startswith(
        "The latest run shrank this study from 4 to 2 points. It lacks price=1."
    )
    page = path.read_text()
    assert tmp_path.name not in page
    assert str(Path(__file__).parents[2]) not in page


@pytest.mark.parametrize(
    ("given", "resolved", "text", "short"),
    [
        (
            "in/a.csv",
            "/home/al ice/site/in/a.csv",
            "Read /home/al ice/site/in/a.csv.",
            "Read in/a.csv.",
        ),
        ("../../data/x/a.nc", "/data/x/a.nc", "network: ../../data/x/a.nc", "network: a.nc"),
        ("/data/x/net", "/data/x/net", "/data/x/net/buses.csv", "net/buses.csv"),
        (
            "in/a.csv",
            r"C:\Users\Al B\in\a.csv",
            r'{"f": "C:\\Users\\Al B\\in\\a.csv"}',
            '{"f": "in/a.csv"}',
        ),
        ("", "", 'File "/opt/env/lib/m.py", line 3', 'File "m.py", line 3'),
        ("", "", "EUR/MW/h, 1/2, s3://b/c/d and </b>", "EUR/MW/h, 1/2, s3://b/c/d and </b>"),
    ],
)
def test_paths_are_shortened_and_nothing_else_is(given, resolved, text, short):
    settings = {"config": {"model": {"f": given}}, "resolved": {"model": {"f": resolved}}}
    assert ShortPaths([SimpleNamespace(inputs={}, **settings)]).within(text) == short


def test_contracts_are_compared_by_break_even_strike_and_against_no_contract(tmp_path, shared_ray):
    terms = {"period": "2025Q1", "risk": "weeks", "risk_samples": 20}
    run = wattsweep.run(
        model="ppa",
        params=terms | {"shares": {"coast_wind": 0.01}},
        sweep={"contract": ["pay_as_produced", "pay_as_consumed"], "strike": [20, 300]},
        **{
            "name": "s",
            "currency": "AUD",
            "store": tmp_path,
            "tracking": "none",
            "progress": False,
        },
    )
    path, frame = wattsweep.report("s", tmp_path), run.frame()
    said = " ".join(findings(path))
    assert said.startswith("The break-even strike is ")
    assert f"{(frame.saving > 0).sum()} of the 4 scenarios save money" in said
    assert "Energy-weighted hourly match reaches" in said
    assert not any(words in said for words in ("like for like", "Raising strike", "is lower with"))
    assert titles(path)[:2] == ["Break-even strike", "Cost against risk"]
    star, first = traces(path, "Cost against risk")["no contract"], frame.iloc[0]
    assert star["y"] == [pytest.approx(first.no_ppa_expected_cost, rel=1e-5)]
    assert star["x"] == [
        pytest.approx(first.no_ppa_cvar_cost - first.no_ppa_expected_cost, rel=1e-5)
    ]
    assert "Break-even strike (AUD/MWh)" in texts(path, r"<th[^>]*>(.*?)</th>")


def test_a_target_that_is_free_or_moves_the_prices_is_pointed_out(tmp_path, shared_ray):
    # The grid is 45 % clean, and coal sets its price at 200. For 90 % the buyer may buy only
    # 1 / 0.55 of its 10 MW. Solar at 300 per MWh makes the rest, and so gas sets the price, at 50.
    plant = {
        "wind": {"p_nom": 45, "bus": "B"},
        "gas": {"p_nom": 50, "marginal_cost": 50},
        "coal": {"p_nom": 100, "marginal_cost": 200},
        "solar": {
            "p_nom_extendable": True,
            "p_nom_max": 0,
            "p_nom_max_cfe": 99,
            "capital_cost": 600,
        },
    }
    line = {"BA": {"bus0": "B", "bus1": "A", "p_nom": 99}}
    grid = write_network(tmp_path / "grid", {"A": [100, 100], "B": [0, 0]}, plant, links=line)
    (grid / "buses.csv").write_text("name,x,y\nA,12,42\nB,9,45\n")
    params = {"network": str(grid), "region": "A", "load_share": 0.1, "grid_cfe": 0.45}
    params["grid_invests"] = False
    settings = {"name": "s", "currency": "EUR", "tracking": "none", "progress": False}
    run = wattsweep.run(
        "model.target=0.4,0.9", model="cfe", params=params, store=tmp_path, **settings
    )
    path = wattsweep.report("s", run.store)
    said = " ".join(findings(path))
    assert "warns in 1 scenario: With the grid's capacity fixed, its prices fall" in said
    assert "The target adds no cost up to 40 %." in said
    assert "premium per MWh reaches 205 EUR/MWh" in said
    assert "would cost 200 EUR/MWh at the prices of “target 40 %”, and 50 EUR/MWh at" in said
    drawn = traces(path, "The network")
    assert {"wind", "gas", "coal"} <= set(drawn)
    assert (drawn["buyers"]["x"], drawn["buyers"]["y"]) == ([12], [42])


def test_a_store_of_the_first_release_keeps_its_charts(tmp_path):
    store = shutil.copytree(
        Path(__file__).parents[2] / "release" / "store_format_1", tmp_path / "s"
    )
    cfe, res_share = (
        wattsweep.report(name, store, track=False)
        for name in ("cfe_targets", "res_share_loss_rules")
    )
    assert {"Capacity mix", "Emissions on the buyer's books"} <= set(titles(cfe))
    assert {"grid purchases", "demand"} <= set(traces(cfe, "A week of dispatch"))
    assert "load" in traces(res_share, "A week of dispatch")
