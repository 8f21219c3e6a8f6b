"""The page's parts on the bundled studies, and on a store that release 0.1 wrote."""

import json
from pathlib import Path

import pytest

import wattsweep
from wattsweep.study.config.groups import bundled_studies
from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver
from wattsweep.study.service import charts
from wattsweep.study.service.explorer import Explorer
from wattsweep.study.service.form import form_of
from wattsweep.study.service.scenario_details import details_of
from wattsweep.study.service.study_list import StudyList

FIRST_RELEASE = Path(__file__).parents[2] / "release" / "store_format_1"


def look_at(store, name):
    """All that the explorer asks for. It gives the titles of a scenario's charts."""
    scenarios = Explorer(store).scenarios(name, fresh=True)
    found = scenarios.select([column["name"] for column in scenarios.columns], {})
    json.dumps([scenarios.about, found], allow_nan=False)
    ids = [row["scenario_id"] for row in found["page"] if row["status"] == "optimal"]
    charts.of_sensitivity(store, name, None)
    both = details_of(store, name, [ids[0], ids[-1]])
    assert both["scenarios"][-1]["scenario_id"] == ids[-1]
    assert not any("not depend on" in chart["caption"] for chart in both["charts"])
    return [chart["title"] for chart in details_of(store, name, ids[:1])["charts"]]


def test_a_store_of_the_first_release_is_listed_and_explored():
    store = wattsweep.open_store(FIRST_RELEASE)
    assert [each["state"] for each in StudyList(store).current()] == ["finished"] * 3
    assert "Capacity mix" in look_at(store, "cfe_targets")


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_studies())
def test_a_bundled_studys_form_typed_in_again_is_the_same_study(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    form = form_of(load_config([name]))
    Path("study.yaml").write_text(form["yaml"])
    typed = [f"{each['key']}={each['value']}" for each in form["fields"] if each["value"]]
    ours, theirs = (Driver(load_config(each)).check() for each in (["study.yaml", *typed], [name]))
    assert set(ours.ids) == set(theirs.ids)


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_studies())
def test_a_bundled_study_is_explored(name, tmp_path, shared_ray):
    shorter = ["model.hours=72"] * name.startswith(("cfe", "res_share"))
    shorter += ["sample.size=8"] * (name == "expansion_uncertainty")
    run = wattsweep.run(name, *shorter, store=tmp_path, tracking="none", progress=False)
    assert look_at(run.store, name) or name.startswith("function")
