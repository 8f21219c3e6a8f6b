"""Reports, opened in real Chromium with the network off."""

import csv
import os
import re
import signal
from pathlib import Path

import pytest

import wattsweep
from benchmarks.browser import CHROMIUM, chromium, opened
from tests.formulas import ISHIGAMI, LINEAR
from tests.pages import assert_sql_runs, figures, findings, texts, titles
from tests.runs import Command, free_port
from wattsweep.analysis.report.html_page import html_page
from wattsweep.analysis.report.listings import table_column
from wattsweep.study.config.groups import bundled_studies
from wattsweep.study.tracking.mirror import Mirror

MARKUP = "</script><b>bold<img src=x onerror=alert(1)>"
FORMULA = '=HYPERLINK("x","y")'
COLUMN = table_column("a", [1], None, True, True)
EMPTY = dict.fromkeys(("caveats", "findings", "currency")) | {"table": {"note": "", "sql": ""}}
UNIT = {name: {"uniform": [0, 1]} for name in "abc"}
SHORT = ("model.market=price_taker", "model.grid_cfe=reference", "model.hours=240")


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None and not os.environ.get("CI"):
        pytest.skip("needs chromium on PATH, which .ci/run installs")
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def draw(browser, tmp_path_factory):
    """Draws a report's charts in one page that stays open, since loading plotly takes longest."""
    blank = tmp_path_factory.mktemp("page") / "blank.html"
    blank.write_text(html_page("frame.html", "", [], [COLUMN], **EMPTY), encoding="utf-8")
    script = """async ({data, layout}) => {
        const plot = document.body.appendChild(document.createElement("div"));
        await Plotly.newPlot(plot, data, {...layout, template}, {staticPlot: true});
        plot.remove();
        const marks = ".point, .js-line, .js-fill, .hm image, .box, .contourlevel";
        return plot.querySelectorAll(marks).length;
    }"""
    with opened(browser, blank) as page:
        yield lambda path: [page.evaluate(script, menu[0]) for menu in figures(path).values()]


@pytest.fixture
def store(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def report(store, shared_ray):
    def make(*overrides, **settings):
        settings = {"name": "s", "tracking": "none", "progress": False} | settings
        return wattsweep.report(wattsweep.run(*overrides, store=store, **settings).study, store)

    return make


def assert_drawn(page):
    plots = page.locator(".plot").all()
    assert plots
    for plot in plots:
        assert plot.locator(".point, .js-line, .js-fill, .hm image, .box, .contourlevel").count()
    for menu in page.locator("figure select").all():
        menu.select_option(index=1)


def test_users_text_stays_text_and_the_table_sorts_filters_and_downloads(report, browser, store):
    path = report(
        model=LINEAR,
        name=MARKUP,
        description=MARKUP,
        params={"cap": 2.5},
        sweep={"site": [MARKUP, FORMULA], "a": [0, 1, 2, 3]},
    )
    assert path.parent == store / "reports"
    with opened(browser, path) as page:
        assert_drawn(page)
        assert page.locator("b, img").count() == 0
        assert page.inner_text("h1") == MARKUP
        assert MARKUP in page.locator(".legendtext").all_text_contents()
        assert any(MARKUP in each for each in page.locator(".ytick").all_text_contents())
        assert f"the cap of {MARKUP}" in page.text_content("#failures")

        for _ in range(2):
            page.click("th button:text-is('cost')")
        costs = page.locator("#scenarios td:nth-child(4)").all_inner_texts()
        assert costs == ["6", "6", "2", "2", "-2", "-2", "", ""]
        page.fill("#filter", "hyperlink optimal")
        with page.expect_download() as download:
            page.click("#download")
        with Path(download.value.path()).open(encoding="utf-8-sig", newline="") as file:
            rows = [(row["site"], row["cost"]) for row in csv.DictReader(file)]
        assert rows == [(f"'{FORMULA}", cost) for cost in ("6", "2", "-2")]
    assert_sql_runs(path, store)


def test_findings_are_computed_from_the_results(report):
    unchecked, *said = findings(
        report("model.a=1,2,3,4", "model.b=0,1", "model.cap=3", model=LINEAR)
    )
    assert unchecked.startswith("6 of 6 results are unchecked.")
    assert said[0] == (
        "Raising a from 1 to 3 m raises cost by 8 EUR. It goes from 4 to 12 EUR (3.0 times) for "
        "b 0, and from 2 to 10 EUR (5.0 times) for b 1."
    )
    assert said[1].startswith(
        "Raising b from 0 to 1 lowers cost by 2 EUR. It averages 8 EUR at 0 and 6 EUR at 1."
    )
    assert "solar goes from 1 to 3 MW" in said[-2]
    assert said[-1].startswith("2 of 8 scenarios have no optimum: 2 infeasible.")


@pytest.mark.parametrize(
    ("design", "said", "title"),
    [
        ({}, "Cost is 2 EUR.", "Capacity mix"),
        ({"cases": {"base": {}, "dear": {"a": 5}}}, "highest for “dear”", "Cost by case"),
        ({"paired": {"site": ["x", "y"], "a": [1, 2]}}, "from 2 to 6 EUR", "Cost by site"),
        ({"sweep": {"a": range(14), "b": range(13)}}, "raises cost by 52 EUR", "Cost over a and b"),
        ({"sweep": {"fails_at": [None, 7]}}, "2 EUR in all 2", "Cost by fails at"),
        (
            {"sweep": {"a": range(4), "b": range(4), "c": range(4)}},
            "C makes no difference",
            "Cost against a",
        ),
        (
            {"one_at_a_time": {"a": [0, 2], "b": [0, 2]}},
            "from -2 EUR (at 0) to 6 EUR (at 2)",
            "What drives the result",
        ),
        (
            {"sample": {"method": "morris", "size": 4, "inputs": UNIT}},
            "over its range is 4 EUR",
            "Cost against c",
        ),
        (
            {"sample": {"method": "sobol", "size": 16, "inputs": UNIT}, "sweep": {"cap": [0.9, 1]}},
            "points have no cost (8 infeasible)",
            "The spread of cost",
        ),
        (
            {"sample": {"method": "sobol", "size": 4, "inputs": UNIT | {"b": {"uniform": [0, 2]}}}},
            "No one input stands out for cost. The 95 % intervals of",
            "What drives the result",
        ),
        (
            {"search": {"method": "break_even", "parameter": "a", "between": [0, 9], "level": 10}},
            "Cost rises past 10 EUR at a 3 m.",
            "Cost against a",
        ),
    ],
)
def test_each_design_gets_its_own_findings_and_charts(report, draw, design, said, title):
    path = report(model=LINEAR, **design)
    assert said in " ".join(findings(path))
    assert title in titles(path)
    assert all(draw(path))


def test_a_study_with_no_optimum_at_all_still_gets_a_page(report):
    path = report("model.fails_at=1", model=LINEAR)
    assert "no luck at North" in texts(path, r'<p class="message">(.*?)</p>')[0]
    assert str(Path(__file__).parents[2]) not in path.read_text(encoding="utf-8")


def test_unnamed_runs_are_reported_together(report):
    report("model.a=1,2", model=LINEAR, name="")
    assert "from 1 to 5 m" in findings(report("model.a=5", model=LINEAR, name=""))[1]


def test_cfe_gets_its_charts_and_the_page_repeats_the_study(report, draw, store, tmp_path):
    path = report("cfe_targets", *SHORT, "model.region=South", "model.target=0.8,0.9,0.98")
    assert {
        "Cost per MWh against target",
        "Capacity mix",
        "What cost per MWh is made of",
        "CFE score, hour by hour",
        "A week of dispatch",
        "Emissions on the buyer's books",
    } <= set(titles(path))
    assert_sql_runs(path, store)
    assert all(draw(path))
    week = figures(path)["A week of dispatch"][0]["data"]
    (tmp_path / "study.yaml").write_text(texts(path, r'<pre id="study-file">(.*?)</pre>')[0])
    *areas, demand = (trace["y"] for trace in week)
    assert len(demand) == 168
    assert list(map(sum, zip(*areas, strict=True))) == pytest.approx(demand, abs=2)
    again = wattsweep.run(tmp_path / "study.yaml", store=store, tracking="none")
    assert (again.scenarios, again.solved) == (3, 0)


def test_the_command_prints_the_path_and_logs_the_page_to_mlflow(cli, store, shared_ray):
    wattsweep.run(model=LINEAR, name="s", store=store)
    assert cli("report", "s").out == f"{store / 'reports' / 's.html'}\n"
    client = Mirror(wattsweep.open_store(store)).client
    runs = client.search_runs([client.get_experiment_by_name("wattsweep/linear").experiment_id])
    assert "s.html" in [
        each.path for run in runs for each in client.list_artifacts(run.info.run_id)
    ]
    assert Path(cli("report", "s", "-o", "a b.html", "--no-track").out.strip()).name == "a b.html"
    assert cli("report", "t").code == cli("report", "s", "-o", "a b.html/x").code == 2


@pytest.mark.slow
def test_ui_opens_on_the_runs_of_the_study(browser, store, shared_ray, tmp_path):
    for name, model in (("wanted", LINEAR), ("latest", ISHIGAMI)):
        wattsweep.run("model.a=1,2", model=model, name=name, store=store, tracking="none")
    options = "--store", store, "--port", free_port(), "--no-browser"
    with Command("ui", "wanted", *options, folder=tmp_path) as ui:
        ui.until(lambda: "wanted: added 2" in ui.output)
        address = re.search(r"http://\S+", ui.output)[0]
        assert re.search(
            r"/\?token=[\w-]+#/experiments/\d+/runs\?workflowType=machine_learning$", address
        )
        with browser.new_context() as context:
            page = context.new_page()
            page.goto(address, timeout=120_000)
            page.get_by_role("link", name="wanted", exact=True).wait_for(timeout=120_000)
            assert "wattsweep/linear" in page.inner_text("body")
        ui.process.send_signal(signal.SIGINT)
        assert ui.wait() == 0


@pytest.mark.slow
def test_ten_thousand_scenarios_stay_under_15_mb(report, browser):
    sample = {"method": "latin_hypercube", "size": 10_000, "inputs": UNIT}
    path = report(model=ISHIGAMI, sample=sample)
    assert path.stat().st_size < 15e6
    with opened(browser, path) as page:
        assert_drawn(page)
        assert page.inner_text("#range") == "1 to 25 of 10,000"


@pytest.mark.slow
@pytest.mark.parametrize("study", bundled_studies())
def test_every_bundled_study_has_a_report(report, browser, store, study):
    path = report(study, *["model.hours=336"] * study.startswith(("cfe", "res_share")))
    assert findings(path)
    assert_sql_runs(path, store)
    with opened(browser, path) as page:
        assert_drawn(page)
