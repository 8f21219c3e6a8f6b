"""The service's page, in Chromium."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.browser import CHROMIUM, chromium
from tests.runs import run_toy
from tests.service import Service

PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs chromium on PATH, which .ci/run installs")
    with chromium() as running:
        yield running


@contextmanager
def opened(browser, service, link):
    """It fails if the page throws, breaks its own policy, or asks anyone but the service."""
    complaints = []
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on(
            "console", lambda line: complaints.extend(re.findall(".*Security Policy.*", line.text))
        )
        page.on(
            "request",
            lambda sent: complaints.extend([sent.url] * (service.address not in sent.url)),
        )
        page.goto(link)
        yield page
    assert complaints == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_from_an_uploaded_meter_file_to_a_downloaded_workbook(browser, service, tmp_path):
    """The meter states no unit, so the dry run asks for it. 500 kWh a quarter hour are 2 MW."""
    stamps = pd.date_range("2030-01-01", "2031-01-01", freq="15min", inclusive="left")
    meter = tmp_path / "Z\xe4hler (main), 2030.csv"
    pd.DataFrame({"interval_start": stamps, "consumption": 500}).to_csv(meter, index=False)
    with opened(browser, service, service.link) as page:
        page.get_by_role("link", name="New run").click()
        page.get_by_role("link", name="cfe_company").click()
        page.get_by_label("Name", exact=True).fill("my_site")
        with page.expect_file_chooser() as chooser:
            button(page, "Upload load").click()
        chooser.value.set_files(meter)
        expect(page.locator(".changed input.code")).to_have_value(re.compile("uploads/"))
        button(page, "YAML").click()
        study = page.get_by_label("The study as YAML")
        text = study.input_value().partition("sweep:")[0] + "  hours: 48\ntracking: none\n"
        study.fill(text + "sweep: {model.target: [0.5]}\n")
        button(page, "Dry run").click()
        page.locator(".doubt").get_by_role("button", name="kWh", exact=True).click()
        expect(page.locator(".readings")).to_contain_text("17,520.000 MWh")
        expect(page.locator(".outcome .tiles")).to_contain_text("To solve1")
        button(page, "Start").click()
        expect(page.locator("h1 .badge")).to_have_text("finished")
        with page.expect_download() as download:
            page.get_by_role("button", name="Workbook").click()
        assert download.value.suggested_filename == "my_site.xlsx"
        download.value.save_as(tmp_path / "my_site.xlsx")
    sheets = pd.read_excel(tmp_path / "my_site.xlsx", sheet_name=None)
    (hourly,) = (sheet for name, sheet in sheets.items() if name.lower() == "hourly")
    assert list(hourly.filter(regex="(?i)^(demand|load)").iloc[-48:, 0]) == pytest.approx([2] * 48)


def test_a_reader_explores_by_keyboard_and_mouse_and_sends_the_view_on(browser, service):
    with opened(browser, service, service.view_link) as page:
        page.get_by_role("link", name="<b>a/b").press("Enter")
        expect(page.get_by_text("All 12")).to_be_visible()
        expect(page.get_by_role("link", name="Run", exact=True)).to_be_hidden()
        for _ in range(2):
            page.get_by_role("slider", name="X, least").press("ArrowRight")
        expect(page.get_by_text("8 of 12 match")).to_be_visible()
        track = page.locator(".track").nth(1).bounding_box()
        page.mouse.move(track["x"] + track["width"] / 2, track["y"] + 9)
        page.mouse.down()
        page.mouse.move(track["x"] - 20, track["y"] + 9, steps=2)
        page.mouse.up()
        expect(page.locator(".data tbody tr")).to_have_count(4)
        expect(page.locator(".legendtext").first).to_have_text("<img src=x onerror=alert(1)>")
        page.locator(".data tbody button").first.press("Enter")
        button(page, "Compare with another").click()
        page.locator(".data tbody button").last.press("Enter")
        expect(page.locator("dialog")).to_contain_text("Y goes from 4")
        assert not page.locator("img").count()
        address = page.url
    assert "token" not in address
    with opened(browser, service, address) as page:
        page.get_by_label("Token").fill(service.view_link)
        page.keyboard.press("Enter")
        expect(page.locator("dialog")).to_contain_text("to 25")
        page.keyboard.press("Escape")
        expect(page.get_by_text("4 of 12 match")).to_be_visible()

        page.get_by_role("link", name="Studies").click()
        page.get_by_role("link", name="1 failed").click()
        button(page, "Details and log").first.click()
        expect(page.locator("dialog pre")).to_contain_text("RuntimeError: no luck")
        page.keyboard.press("Escape")

        page.get_by_role("link", name="SQL", exact=True).click()
        page.get_by_label("SQL").fill("select distinct x, y from toy where y > 10 order by x")
        page.keyboard.press("Control+Enter")
        expect(page.locator(".data tbody")).to_have_text("416525")
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV").click()
        assert download.value.path().read_text() == "x,y\n4.0,16.0\n5.0,25.0\n"


@pytest.mark.slow
def test_results_appear_while_a_sample_runs_and_then_sliders_emulate_it(
    browser, tmp_path, shared_ray
):
    sample = {"method": "latin_hypercube", "size": 40, "inputs": {"model.x": {"uniform": [0, 10]}}}
    gate, store = tmp_path / "gate", tmp_path / "results"
    with (
        Service(tmp_path) as service,
        ThreadPoolExecutor() as pool,
        opened(browser, service, service.link) as page,
    ):
        expect(page.get_by_text("No study yet")).to_be_visible()
        running = pool.submit(run_toy, store, sample=sample, params={"gate": str(gate)})
        try:
            page.get_by_role("link", name="s", exact=True).click()
            expect(page.get_by_text("No scenario has a result yet")).to_be_visible()
        finally:
            gate.touch()
        expect(page.locator(".scatterlayer .point")).to_have_count(40)
        assert running.result().ok
        button(page, "What if").click()
        page.get_by_role("slider", name="X", exact=True).fill("120")
        expect(page.locator(".figure")).to_have_text(re.compile(r"^(36|35\.9\d|36\.0\d)m2"))
