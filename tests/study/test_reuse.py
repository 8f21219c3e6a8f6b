"""When a stored result will do, and when a scenario is solved again."""

import shutil
from pathlib import Path

import pytest

import wattsweep
from tests.runs import TOY, assert_squares, run_toy
from wattsweep.analysis.store.compaction import compact
from wattsweep.analysis.store.format import EDITION
from wattsweep.models import inputs

pytestmark = pytest.mark.usefixtures("shared_ray")
RELEASED_STORE = Path(__file__).parents[1] / "release" / "store_format_1"


def rows_by_table(run):
    sql = "select (select count(*) from toy_hours) a, (select count(*) from toy_totals) b"
    return tuple(run.store.rows(sql)[0].values())


def test_a_missing_table_is_solved_again_and_none_is_lost(tmp_path):
    steps = [
        ("none", 2, (0, 0)),
        ("[totals]", 2, (0, 2)),
        ("none", 0, (0, 2)),
        ("[hours]", 2, (4, 2)),
        ("all", 0, (4, 2)),
    ]
    ids = set()
    for tables, solved, rows in steps:
        run = run_toy(tmp_path, "model.x=0,1", f"tables={tables}")
        assert (run.solved, rows_by_table(run)) == (solved, rows), tables
        ids |= set(run.frame().scenario_id)
    assert len(ids) == 2
    compact(run.store.files)
    assert_squares(tmp_path, 2)


def test_by_default_a_run_wants_every_table_but_an_infeasible_scenario_has_none(tmp_path):
    first = run_toy(tmp_path, "model.act=ok,infeasible", tables="none")
    left_out = first.store.query("select tables_left_out t from scenarios").t
    assert list(map(list, left_out)) == [["hours", "totals"], []]
    second = run_toy(tmp_path, "model.act=ok,infeasible")
    assert (second.solved, rows_by_table(second)) == (1, (2, 1))
    assert "stored without table hours, table totals" in second.warnings[0]


def test_a_step_keeps_its_tables_for_its_dependants(tmp_path):
    for x in (1, 2):
        run = run_toy(tmp_path, f"model.x={x}", "model.depth=1", tables="none")
        assert list(run.frame().y) == [x * x + 1]


def test_an_unknown_table_is_refused(cli):
    ended = cli("run", f"model={TOY}", "tables=[huors]")
    assert ended.code == 2
    assert "no table huors. Did you mean hours?" in ended.err


def test_again_solves_afresh_and_the_new_result_counts(tmp_path):
    finished = "select finished from results order by scenario_id"
    first = run_toy(tmp_path, "model.x=0,1", "model.depth=1")
    before = first.store.rows(finished)
    assert run_toy(tmp_path, "model.x=0,1", "model.depth=1", again=True).solved == 2
    for _ in ("as written", "compacted"):
        after = first.store.rows(finished)
        assert all(
            new["finished"] > old["finished"] for old, new in zip(before, after, strict=True)
        )
        assert rows_by_table(first) == (4, 2)
        compact(first.store.files)
    assert run_toy(tmp_path, "model.x=0,1", "model.depth=1").solved == 0


def test_a_failure_under_again_is_reported_and_keeps_the_answer(tmp_path):
    (journal := tmp_path / "journal").mkdir()
    overrides = ["model.act=fail_once", f"model.journal={journal}"]
    (journal / "x1@0@0").touch()
    assert run_toy(tmp_path / "store", *overrides).ok
    for note in journal.iterdir():
        note.unlink()
    run = run_toy(tmp_path / "store", *overrides, again=True)
    assert not run.ok
    assert "goes on showing the earlier" in run.warnings[0]
    assert list(run.frame().y) == [1]
    assert "no luck" in run.store.log(run.frame().scenario_id[0])


def test_a_rerun_with_fewer_values_says_that_it_shrinks_the_study(tmp_path):
    run_toy(tmp_path, "model.x=0,1,2")
    assert run_toy(tmp_path, "model.x=0,1,2", "model.share=0.1").warnings == []
    (warning,) = run_toy(tmp_path, "model.x=0,1", "model.share=0.1").warnings
    assert "shrinks the study s from 3 scenarios to 2" in warning
    assert run_toy(tmp_path, "model.x=0,1,2", "model.share=0.1").warnings == []


class TestAfterAnUpgrade:
    """The released store has `expansion` with demand_factor 1 and 30, and their shared steps."""

    STUDY = ("expansion_emission_cap", "model.emission_share=0.5", "model.demand_factor=1,30")

    @pytest.fixture
    def run(self, tmp_path):
        shutil.copytree(RELEASED_STORE, tmp_path / "results")
        settings = {"store": tmp_path / "results", "tracking": "none", "progress": False}
        return lambda *more, **others: wattsweep.run(*self.STUDY, *more, **settings, **others)

    @staticmethod
    def old_checks(run):
        return next(row["old_check"] for row in run.store.status() if row["study"] == run.study)

    def test_old_answers_stay_readable_and_are_solved_again(self, run, tmp_path):
        old = wattsweep.open_store(tmp_path / "results").query("from expansion")
        afresh = run()
        assert (afresh.solved, self.old_checks(afresh), run().solved) == (4, 0, 0)
        assert set(old.scenario_id) <= set(afresh.store.query("from results").scenario_id)

    def test_an_answer_that_passed_only_the_weaker_check_is_solved_again(self, tmp_path):
        run_toy(tmp_path, "model.x=1")
        (folder,) = tmp_path.glob(f"**/results/*/*-{EDITION}")
        folder.rename(folder.with_name(folder.name.removesuffix(f"-{EDITION}")))
        afresh = run_toy(tmp_path, "model.x=1")
        assert (afresh.solved, run_toy(tmp_path, "model.x=1").solved) == (1, 0)
        assert "weaker check" in afresh.warnings[0]

    def test_a_new_revision_of_the_reader_solves_again(self, run, monkeypatch):
        run()
        monkeypatch.setattr(inputs, "REVISION", inputs.REVISION + 1)
        assert run().solved == 4

    def test_a_table_that_the_model_has_gained_is_added_only_on_request(self, run, monkeypatch):
        from wattsweep.models.expansion.model import Expansion

        run()
        gained = {"news": {"amount": wattsweep.Column("New in this release.")}}
        monkeypatch.setattr(Expansion, "tables", {**Expansion.tables, **gained})
        content = run()
        assert content.solved == 0
        assert "table news" in content.warnings[0]
        assert content.store.rows("from expansion_capacity limit 1")
        assert run("tables=[capacity]").solved == 0
        assert run("tables=[news]").solved == content.counts["optimal"]
        assert run("tables=all").solved == 0
