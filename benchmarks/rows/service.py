"""The explorer on 100,000 scenarios beside the bare query, and 20 readers beside a runaway."""

import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from playwright.sync_api import Page

import wattsweep
from benchmarks import light_model
from benchmarks.browser import chromium
from tests.service import Service

_DRAWN = ", ".join(["scenario_id", *light_model.INPUTS, *(f"m{at}" for at in range(6))])
_BARE = f"select {_DRAWN} from light where study = 'large'"
_RUNAWAY = "select sum(hash(x.a + y.b)) from light x, light y, range(1000)"
_READERS, _ROUNDS, _REPEATS = 20, 3, 3


def run(quick: bool, scratch: Path) -> None:
    size = 10_000 if quick else 100_000
    fill(scratch / "store", size)
    time_explorer(scratch / "store", size)
    crowd(scratch / "store", size)


def fill(store: Path, size: int) -> None:
    inputs = {f"model.{name}": {"uniform": [0, 1]} for name in light_model.INPUTS}
    sample = {"method": "latin_hypercube", "size": size, "inputs": inputs}
    wattsweep.run(
        model=light_model.__file__, sample=sample, name="large", store=store, tracking="none"
    )


def time_explorer(store: Path, size: int) -> None:
    """Each opening is a new service's first, from its list of studies, so no result is cached."""
    opened = wattsweep.open_store(store)
    opened.query(_BARE)
    bare, opening, filtering = [], [], []
    with chromium() as browser:
        for _ in range(_REPEATS):
            bare.append(_seconds(lambda: opened.query(_BARE)))
            with (
                Service(store.parent, f"--store={store}") as service,
                browser.new_context() as context,
            ):
                page = context.new_page()
                page.goto(service.view_link)
                page.get_by_role("link", name="large").wait_for()
                page.wait_for_function("() => window.Plotly")  # as while a reader looks at the list
                opening.append(_shown_after(page, "Enter", "open large", size))
                # The key moves the handle by a twentieth, and the sample is even.
                (kept,) = opened.rows("select count(*) n from light where a >= 0.05")
                filtering.append(_shown_after(page, "ArrowRight", "least a", kept["n"]))
    query, *ours = map(statistics.median, (bare, opening, filtering))
    print(
        f"{size:,} scenarios: the bare query takes {query:.2f} s, the explorer opens in "
        f"{ours[0]:.2f} s and a filter answers in {ours[1]:.2f} s (target: {3 * query + 0.5:.2f})"
    )


def crowd(store: Path, size: int) -> None:
    def read(_: int) -> float:
        start = time.perf_counter()
        assert service.post("query", sql="select count(m0) n from light").json()["rows"] == [
            {"n": size}
        ]
        assert service.get("explore", study="large")["scenarios"] == size
        assert service.get("studies")[0]["left"] == 0
        return time.perf_counter() - start

    with Service(store.parent, f"--store={store}") as service, ThreadPoolExecutor(_READERS) as pool:
        runaway = pool.submit(service.post, "query", sql=_RUNAWAY)
        waits = list(pool.map(read, range((_READERS - 1) * _ROUNDS)))
        assert "was stopped" in runaway.result().text
    print(
        f"{_READERS} readers, one with a runaway query: no errors in {3 * len(waits)} calls. "
        f"A query, the explorer and the list together took {statistics.median(waits):.1f} s, "
        f"and at most {max(waits):.1f} s."
    )


def _shown_after(page: Page, key: str, control: str, matching: int) -> float:
    """From the key to the chart, the axes and the table being drawn."""
    drawn = f"() => document.querySelector('.screen').dataset.matching == {matching}"
    return _seconds(lambda: (page.press(f'[name="{control}"]', key), page.wait_for_function(drawn)))


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
