"""The commands in the README and the manual run, and their links hold."""

import os
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These two pages' commands need a cluster or the page's own files, and have tests of their own.
RUN_ELSEWHERE = ("clusters.md", "own-model.md")
READERS_FILES = re.compile(r"my_study|my_site|my_network|plan\.xlsx")


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    script = "\n".join(blocks).replace("\\\n", " ").replace("uv run wattsweep", "wattsweep")
    for command in re.findall(r'(?m)^(?:wattsweep|cd) (?:"[^"]*"|[^"\n])*', script):
        if not READERS_FILES.search(command):
            yield shlex.split(command, comments=True)


def shortened(words):
    """A day in place of a year, and few years and points: enough to show that it works."""
    text = " ".join(words)
    hourly = re.search(r"cfe|res_share|study\.yaml", text) or words == ["run"]
    shorter = ["model.hours=24"] if hourly else []
    if re.search(r"cfe_futures|years/", text) and "model.futures" not in text:
        shorter.append("model.futures=[2021,2022]")
    if "expansion_uncertainty" in text:
        shorter.append("sample.size=16" if "sobol_sequence" in text else "sample.size=8")
    return [*words, *shorter, "tracking=none"]


@pytest.fixture(scope="module")
def one_store(tmp_path_factory):
    return tmp_path_factory.mktemp("manual") / "results"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.name not in RUN_ELSEWHERE and any(commands(page))],
    ids=lambda page: page.name,
)
def test_a_pages_commands_run(page, cli, shared_ray, one_store, monkeypatch):
    monkeypatch.setenv("WATTSWEEP_STORE", str(one_store))
    for program, *words in commands(page):
        if program == "cd":
            os.chdir(words[0])
            continue
        ended = cli(*(shortened(words) if words[0] == "run" else words))
        assert ended.code == 0, f"{words}: {ended.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
