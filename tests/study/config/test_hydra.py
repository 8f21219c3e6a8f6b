"""Hydra users' habits, sweeps over files, and the keys `tables` and `currency`."""

import pytest
import yaml

from tests.runs import TOY
from tests.study.config.studies import plan_of, points, study, toy
from wattsweep import InputError
from wattsweep.study.config.job_view import job_yaml
from wattsweep.study.config.study_config import load_config
from wattsweep.study.driver import Driver
from wattsweep.study.submission.bundle import bundle, write_bundle

APP = f"""
defaults:
  - costs: low
  - _self_
year: 2030
model:
  name: {TOY}
  region: ${{costs.label}}-${{year}}
  x: ${{costs.x}}
"""


@pytest.fixture(autouse=True)
def _in_a_hydra_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study(APP, name="conf/config.yaml")
    study("label: cheap\nx: 1\n", name="conf/costs/low.yaml")
    study("label: dear\nx: 7\n", name="conf/costs/high.yaml")


def app(*overrides, **flags):
    config = load_config(overrides, **{"config_dir": "conf"} | flags)
    plan = Driver(config).check()
    return [plan.resolver.resolve(point)[0] for point in plan.points]


@pytest.mark.parametrize("label", ["NO", "010", "1:30"])
@pytest.mark.parametrize(("encoding", "suffix"), [("utf-8", "yaml"), ("utf-16", "yml")])
def test_files_that_hydra_composes_are_read_like_any_study_file(tmp_path, label, encoding, suffix):
    (tmp_path / f"conf/costs/odd.{suffix}").write_text(f"label: {label}\nx: 1e1\n", encoding)
    assert [(each.region, each.x) for each in app("costs=odd")] == [(f"{label}-2030", 10)]
    study(
        f"defaults: [_self_]\nmodel:\n\tname: {TOY}\n\tregion: {label}\n", name="conf/config.yaml"
    )
    assert [each.region for each in app()] == [label]


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ([], [("cheap-2030", 1)]),
        (["costs=high", "year=2040"], [("dear-2040", 7)]),
        (["costs.x=3"], [("cheap-2030", 3)]),
        (["costs=glob(*)"], [("dear-2030", 7), ("cheap-2030", 1)]),
        (["year=2040,2050", "model.x=5"], [("cheap-2040", 5), ("cheap-2050", 5)]),
        (["model.x=2,4", "model.region=r${model.x}"], [("r2", 2), ("r4", 4)]),
        (["costs=low,high", "model.x=9", "solver=highs"], [("cheap-2030", 9), ("dear-2030", 9)]),
    ],
)
def test_references_follow_groups_overrides_and_sweeps(overrides, expected):
    assert [(p.region, p.x) for p in app(*overrides)] == expected


def test_the_sweepers_params_are_a_sweep_and_paths_may_start_at_the_working_folder(tmp_path):
    (tmp_path / "n.txt").write_text("1")
    sweeper = "  offset: n.txt\nhydra:\n  sweeper:\n    params:\n      costs: low,high\n"
    study(APP + sweeper, name="conf/more.yaml")
    found = app(config_name="more")
    assert [(p.x, p.offset.parent) for p in found] == [(1, tmp_path), (7, tmp_path)]
    assert [p.x for p in app("costs=high", config_name="more", config_dir=None)] == [7]


def test_a_launcher_needs_no_plugin_and_has_no_effect():
    text = APP.replace("  - _self_", "  - _self_\n  - override hydra/launcher: joblib")
    study(text + "hydra:\n  launcher:\n    n_jobs: 4\n", name="conf/config.yaml")
    assert [each.x for each in app("costs=low,high", "hydra/launcher=submitit_slurm")] == [1, 7]


def test_a_group_that_sets_fewer_keys_leaves_none_behind():
    study("# @package model\nregion: Oslo\nx: 4\n", name="conf/site/oslo.yaml")
    study("# @package model\nx: 5\n", name="conf/site/any.yaml")
    name = study(f"defaults: [{{site: oslo}}, _self_]\nmodel:\n  name: {TOY}\n")
    first, second = points(name, "site=oslo,any")
    assert (first.region, first.x, second.region, second.x) == ("Oslo", 4, toy()[0].region, 5)


def test_a_reference_stays_text_without_a_defaults_list():
    assert points(study(f"model:\n  name: {TOY}\n  region: ${{name}}\n"))[0].region == "${name}"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("${year}", "${yaer}", "model.region.*yaer"),
        ("costs: low", "costs: lwo", "costs/lwo.*high low"),
        ("x: ${costs.x}", "x: ???", r"model.x is \?\?\?"),
        ("year: 2030", "year: 2030\nshare: 0.5", "no key share"),
    ],
)
def test_a_mistake_in_a_composed_file_is_named(old, new, message):
    study(APP.replace(old, new), name="conf/config.yaml")
    with pytest.raises(InputError, match=message):
        app()


def test_cfg_job_shows_the_composed_config():
    config = load_config(["costs=high", "model.scale.cost.solar=2"], config_name="config")
    written, resolved = (yaml.safe_load(job_yaml(config, resolve)) for resolve in (False, True))
    assert (written["costs"]["x"], written["model"]["x"]) == (7, "${costs.x}")
    assert (resolved["model"]["x"], resolved["model"]["scale"]) == (7, {"cost": {"solar": 2}})
    plain = yaml.safe_load(job_yaml(load_config(["cfe_targets", "solver=highs"])))
    assert (plain["model"]["name"], plain["solver"]) == ("cfe", {"name": "highs"})


def test_glob_sweeps_over_files_from_where_it_was_written():
    for week in (10, 2, 1):
        study(str(week), name=f"site/weather/week {week}.txt")
    names = ["week 1.txt", "week 2.txt", "week 10.txt"]
    assert [p.offset.name for p in toy("model.offset=glob(site/weather/*.txt)")] == names
    assert len(toy("model.offset=glob(site/**/week [12].txt)")) == 2
    assert len(toy("model.offset=glob(site/weather/*,exclude=*10.txt)")) == 2
    text = f"model: {TOY}\nsweep:\n  model.offset: glob(weather/*.txt)\n"
    assert [p.offset.name for p in points(study(text, name="site/s.yaml"))] == names
    with pytest.raises(InputError, match=r"model.offset: No file matches weather/\*.nc"):
        toy("model.offset=glob(weather/*.nc)")


def test_tables_and_currency_are_no_part_of_an_id():
    keys = ["tables=[hours]", "currency=€"]
    config = load_config([f"model={TOY}", *keys])
    assert (config.tables, config.currency) == (("hours",), "€")
    assert [*plan_of(f"model={TOY}", *keys).ids] == [*plan_of(f"model={TOY}").ids]
    assert [load_config([f"tables={each}"]).tables for each in ("none", "all")] == [(), "all"]
    for wrong in ("tables=3", "currency=EUR,USD"):
        with pytest.raises(InputError, match="takes"):
            load_config([wrong])


def test_a_composed_study_can_be_copied_for_a_cluster(tmp_path):
    config = load_config(["costs=low,high", "year=2040,2050"], config_name="config")
    ids = list(Driver(config).check().ids)
    write_bundle(bundle(config), tmp_path / "copy")
    assert list(plan_of("copy/study.yaml").ids) == ids
    assert len(set(ids)) == 4
