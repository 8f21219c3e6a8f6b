"""The reference pages are current, and the examples of designs and stages work."""

import re
from pathlib import Path

import pytest

import wattsweep
from wattsweep.models.registry import BUNDLED

DOCS = Path(__file__).parents[2] / "docs"
DESIGNS = (DOCS / "designs.md").read_text("utf-8")


@pytest.mark.parametrize("model", BUNDLED)
def test_the_reference_page_is_current(cli, model):
    """Renew it with: wattsweep models NAME --format markdown > docs/reference/NAME.md"""
    page = DOCS / "reference" / f"{model}.md"
    assert page.read_text(encoding="utf-8") == cli("models", model, "--format", "markdown").out


def test_every_public_name_is_there_and_documented():
    page = (DOCS / "api.md").read_text(encoding="utf-8")
    for name in wattsweep.__all__:
        assert getattr(wattsweep, name).__name__ == name
        assert re.search(rf"(`|wattsweep\.){name}\b", page), name


@pytest.mark.parametrize("example", re.findall(r"```yaml\n(.*?)```", DESIGNS, re.S))
def test_the_examples_of_designs_are_valid(cli, example):
    Path("study.yaml").write_text(example.replace("size: 256", "size: 2"))
    ended = cli("run", "study.yaml", "--dry-run")
    assert ended.code == 0, ended.err


def test_the_manuals_function_runs_in_stages_and_each_is_stored_once(cli, shared_ray):
    page = (DOCS / "stages.md").read_text("utf-8")
    Path("system.py").write_text(re.search(r"(?s)```python\n(.*?)```", page)[1])
    stages = "stages={now:{demand_mw:100},soon:{demand_mw:130},late:{}}"
    arguments = ("model=system.py:system", stages, "name=growth", "tracking=none")
    assert "Solved 3, reused 0" in cli("run", *arguments, "stages.late.demand_mw=120").out
    assert "Solved 1, reused 3" in cli("run", *arguments, "stages.late.demand_mw=120,150").out
    rows = wattsweep.open_store().rows("SELECT * FROM system")
    assert [(row["stage"], row["cost"]) for row in rows] == [
        ("now", 5e6),
        ("soon", 1.5e6),
        ("late", 0),
        ("late", 1e6),
    ]
    assert rows[-1]["previous_stage_id"] == rows[1]["scenario_id"]
    assert wattsweep.debug(rows[-1]["scenario_id"]).result.metrics["cost"] == 1e6
