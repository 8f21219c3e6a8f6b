"""Opens reports in the Chromium on PATH, with the network off."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
_FLAGS = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *(
        "--disable-component-update",
        "--disable-sync",
    ),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


@contextmanager
def chromium() -> Iterator[Browser]:
    if CHROMIUM is None:
        raise RuntimeError("There is no chromium on PATH. On Debian: apt-get install chromium.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)


@contextmanager
def opened(browser: Browser, report: Path) -> Iterator[Page]:
    """With every chart drawn. Raises if the page logs an error or asks for anything."""
    complaints: list[str] = []
    with browser.new_context(offline=True, viewport={"width": 1160, "height": 900}) as context:
        page = context.new_page()
        page.on("console", lambda line: complaints.extend([line.text] * (line.type == "error")))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda sent: complaints.extend({sent.url} - {report.as_uri()}))
        page.goto(report.as_uri(), timeout=120_000)
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        yield page
    if complaints:
        raise RuntimeError(f"{report.name}: {complaints}")
