"""The queries and the Python in the manual's pages on studies, the store and the API."""

import re
from pathlib import Path

from pytest import approx

import wattsweep
from tests.models.pypsa.town import town
from wattsweep.models.solver.settings import SolverSettings
from wattsweep.study.config.settings import ClusterSettings, TrackingSettings

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    assert found
    return found


def test_the_queries_and_the_python_run(cli, shared_ray):
    wattsweep.run("expansion_emission_cap", tracking="none")
    store = wattsweep.open_store()
    for sql in blocks("sql.md", "sql") + blocks("clusters.md", "sql"):
        assert store.rows(sql) or "<> 'optimal'" in sql, sql
    names = {}
    town().export_to_netcdf("my_network.nc")
    for code in blocks("api.md", "python") + blocks("store.md", "python"):
        exec(code.replace('name="six"', 'name="six", tracking="none"'), names)
    assert names["n"].objective == approx(550)
    assert len(names["costs"]) == 5
    assert "capacity_mw" in names["capacity"]


def test_the_study_file_and_the_group_are_valid(cli):
    study, group, composed = blocks("studies.md", "yaml")
    Path("conf/prices").mkdir(parents=True)
    Path("conf/prices/high.yaml").write_text(group)
    Path("study.yaml").write_text(study)
    assert "10 scenarios" in cli("run", "study.yaml", "--dry-run").out
    assert "2 scenarios" in cli("run", "study.yaml", "prices=high", "--dry-run").out

    Path("conf/costs").mkdir()
    Path("conf/costs/low.yaml").write_text("solar: 0.5")
    Path("conf/config.yaml").write_text(composed)
    job = cli("run", "--config-dir", "conf", "year=2040", "--cfg", "job", "--resolve").out
    assert "elec_2040.nc" in job and "      solar: 0.5" in job


def test_every_setting_is_listed_with_its_default():
    rows = re.findall(
        r"(?m)^\| `(\w+\.\w+)` \| `?([\d.e-]+)`? \|", (DOCS / "studies.md").read_text("utf-8")
    )
    groups = {"solver": SolverSettings, "cluster": ClusterSettings, "tracking": TrackingSettings}
    defaults = {
        f"{group}.{name}": value for group, kind in groups.items() for name, value in kind()
    }
    numbers = {key: value for key, value in defaults.items() if isinstance(value, int | float)}
    assert {key: float(text) for key, text in rows} == numbers
