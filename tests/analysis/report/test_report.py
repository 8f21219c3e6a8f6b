"""Reports, opened in real Chromium with the network off."""

import csv
import html
import os
import re
from pathlib import Path

import pytest

import wattsweep
from benchmarks.browser import CHROMIUM, chromium, opened
from tests.formulas import ISHIGAMI, LINEAR
from wattsweep.study.config.groups import bundled_studies
from wattsweep.study.tracking.mirror import Mirror

MARKUP = "</script><b>bold<img src=x onerror=alert(1)>"
FORMULA = '=HYPERLINK("x","y")'
UNIT = {name: {"uniform": [0, 1]} for name in "abc"}
SHORT = ("model.market=price_taker", "model.grid_cfe=reference", "model.hours=240")


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None and not os.environ.get("CI"):
        pytest.skip("needs chromium on PATH, which .ci/run installs")
    with chromium() as running:
        yield running


@pytest.fixture
def store(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def report(store, shared_ray):
    def make(*overrides, **settings):
        settings = {"name": "s", "tracking": "none", "progress": False} | settings
        return wattsweep.report(wattsweep.run(*overrides, store=store, **settings).study, store)

    return make


def texts(path, pattern):
    """What the page says, with no browser."""
    body = path.read_text().partition('<script id="data"')[0]
    found = (re.sub(r"<.*?>", "", each) for each in re.findall(pattern, body, re.S))
    return [html.unescape(each).replace("\N{NO-BREAK SPACE}", " ").strip() for each in found]


def findings(path):
    return texts(path, r"<li[^>]*>(<strong>.*?)</li>")


def titles(path):
    return texts(path, r"<h3>(.*?)</h3>")


def assert_drawn(page):
    plots = page.locator(".plot").all()
    assert plots
    for plot in plots:
        assert plot.locator(".point, .js-line, .js-fill, .hm image, .box").count()
    for menu in page.locator("figure select").all():
        menu.select_option(index=1)


def assert_sql_runs(path, store):
    queries = texts(path, r"<summary>SQL</summary><pre>(.*?)</pre>")
    assert len(queries) > len(titles(path))
    for sql in queries:
        assert wattsweep.open_store(store).rows(sql), sql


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
    said = findings(report("model.a=1,2,3,4", "model.b=0,1", "model.cap=3", model=LINEAR))
    assert said[0] == (
        "Cost rises with a. As a goes from 1 to 3 m, it goes from 4 to 12 EUR (3.0 times) for b 0, "
        "and from 2 to 10 EUR (5.0 times) for b 1."
    )
    assert said[1].startswith(
        "Cost is lower with b 1. It averages 6 EUR, against 8 (+33 %) with 0."
    )
    assert "solar goes from 1 to 3 MW" in said[-2]
    assert said[-1].startswith("2 of 8 scenarios have no optimum: 2 infeasible.")


@pytest.mark.parametrize(
    ("design", "said", "title"),
    [
        ({}, "Cost is 2 EUR.", "Capacity mix"),
        ({"cases": {"base": {}, "dear": {"a": 5}}}, "highest for “dear”", "Cost by case"),
        ({"paired": {"site": ["x", "y"], "a": [1, 2]}}, "from 2 to 6 EUR", "Cost by site"),
        ({"sweep": {"a": range(14), "b": range(13)}}, "rises with a", "Cost over a and b"),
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
            "points are left out",
            "The spread of cost",
        ),
        (
            {"search": {"method": "break_even", "parameter": "a", "between": [0, 9], "level": 10}},
            "Cost rises past 10 EUR at a 3 m.",
            "Cost against a",
        ),
    ],
)
def test_each_design_gets_its_own_findings_and_charts(report, browser, store, design, said, title):
    path = report(model=LINEAR, **design)
    assert said in " ".join(findings(path))
    assert title in titles(path)
    with opened(browser, path) as page:
        assert_drawn(page)


def test_a_study_with_no_optimum_at_all_still_gets_a_page(report, browser):
    with opened(browser, report("model.fails_at=1", model=LINEAR)) as page:
        assert "no luck at North" in page.inner_text("#failures")


def test_unnamed_runs_are_reported_together(report):
    report("model.a=1,2", model=LINEAR, name="")
    assert "from 1 to 5 m" in findings(report("model.a=5", model=LINEAR, name=""))[0]


def test_cfe_gets_its_charts_and_the_page_repeats_the_study(report, browser, store, tmp_path):
    path = report("cfe_targets", *SHORT, "model.region=South", "model.target=0.8,0.9,0.98")
    assert {
        "Cost per MWh against target",
        "Capacity mix",
        "What cost per MWh is made of",
        "CFE score, hour by hour",
        "A week of dispatch",
    } <= set(titles(path))
    assert_sql_runs(path, store)
    with opened(browser, path) as page:
        assert_drawn(page)
        week = page.evaluate("report.charts.at(-1)[0].data")
        (tmp_path / "study.yaml").write_text(page.text_content("#study-file"))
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
