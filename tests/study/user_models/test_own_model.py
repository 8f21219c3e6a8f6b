"""A user's own model, from a file or from memory, and the Python API around it."""

import pytest

import wattsweep
from tests.runs import TOY, run_toy, started
from wattsweep import Column, InputError, Model, Parameters, Result, parameter

MODEL = """
from wattsweep import Column, Model, Parameters, Result, parameter

class Knobs(Parameters):
    x: float = parameter(2.0, "")

class Mine(Model):
    name = "mine"
    parameters = Knobs
    metrics = {"y": Column("")}

    def solve(self, params, context):
        from models.maths import FACTOR
        return Result({"y": FACTOR * params.x})
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/__init__.py").touch()
    (tmp_path / "models/maths.py").write_text("FACTOR = 3")
    (tmp_path / "mine.py").write_text(MODEL)
    return tmp_path / "mine.py"


def test_an_edit_never_brings_back_stale_results(model, tmp_path, shared_ray):
    def run():
        ended = run_toy(tmp_path / "store", model=model, name="")
        return ended.solved, list(ended.store.query("from mine").y)

    assert run() == (1, [6])
    assert run() == (0, [6])
    (tmp_path / "models/maths.py").write_text("FACTOR = 4")
    assert run() == (1, [8])
    text = MODEL.replace('Column("")', 'Column("", type="text")').replace(
        "FACTOR * params.x", "'a'"
    )
    model.write_text(text)
    assert run() == (1, ["a"])
    model.write_text(MODEL)
    assert run() == (0, [8])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("class Mine(Model):", "class Mine(Model)", "mine.py, line 7"),
        ("class Knobs(Parameters)", "class Knobs(Nothing)", r"NameError.*mine.py, line 4"),
        ('"mine"', '"../x"', "must be letters"),
        ('"mine"', '"scenarios"', "is taken"),
        ('{"y": C', '{"x": C', "would be called x"),
        ("def solve", "def solv", "needs a method solve"),
        ("    parameters = Knobs\n", "", "must set parameters"),
        ("Mine(Model)", "Mine", "defines no subclass"),
    ],
)
def test_a_mistake_in_a_model_file_is_named(model, old, new, message):
    model.write_text(MODEL.replace(old, new))
    with pytest.raises(InputError, match=message):
        wattsweep.solve(model)


def in_memory(factor):
    class Knobs(Parameters):
        x: float = parameter(2.0, "")

    class InMemory(Model):
        name = "in_memory"
        parameters = Knobs
        metrics = {"y": Column("")}

        def solve(self, params, context):
            return Result({"y": factor * params.x})

    return InMemory


def test_a_class_from_a_notebook_is_known_by_what_it_does(tmp_path, shared_ray):
    runs = [run_toy(tmp_path, model=in_memory(f), sweep={"x": [1, 2]}) for f in (3, 3, 5)]
    assert [run.solved for run in runs] == [2, 0, 2]
    assert [list(run.frame().y) for run in runs] == [[3, 6], [3, 6], [5, 10]]


def test_nested_steps_are_solved_once_and_are_no_rows_of_the_study(tmp_path, shared_ray):
    (journal := tmp_path / "journal").mkdir()
    params = {"depth": 2, "journal": str(journal)}
    run_toy(tmp_path / "store", params=params, sweep={"x": [1, 2]})
    run = run_toy(tmp_path / "store", params=params, sweep={"model.x": "range(1,4)"})
    assert list(run.frame().y) == [1 + 2, 4 + 2, 9 + 2]
    assert sorted(label for label, _ in started(journal)) == ["base0", "base1", "x1", "x2", "x3"]
    assert len(run.store.query("from scenarios")) == 3
    assert sorted(run.store.query("from toy_base_levels").level) == [1, 2]


def test_a_value_that_does_not_fit_its_column_fails_one_scenario(model, tmp_path, shared_ray):
    model.write_text(MODEL.replace("FACTOR * params.x", "'a' if params.x else 1"))
    run = run_toy(tmp_path / "store", "model.x=0,1", model=model)
    assert run.counts == {"optimal": 1, "failed": 1}
    assert not run.ok


def test_solve_gives_metrics_and_tables_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "n.txt").write_text("0.5")
    answer = wattsweep.solve(TOY, x=3, depth=1, offset="n.txt", act="warn", solver="highs")
    assert (answer.status, answer.metrics["y"]) == ("optimal", 10.5)
    assert list(answer.tables["hours"].part) == [5.25, 5.25]
    assert answer.warnings == ("Mind the gap.",)
    assert [path.name for path in tmp_path.iterdir()] == ["n.txt"]
    refused = wattsweep.solve(TOY, act="infeasible")
    assert (refused.metrics["y"], len(refused.tables["hours"])) == (None, 0)
    assert refused.conflicts[0].relaxed_bound == 2


def test_a_search_adds_points_to_a_running_study(tmp_path, shared_ray):
    from wattsweep.study.config.study_config import load_config
    from wattsweep.study.designs.points import Design
    from wattsweep.study.driver import Driver

    def square_twice(driver):
        rows = driver.results()
        for _ in range(2):
            rows = driver.solve([{"model.x": rows[0]["y"]}, {"model.x": 2}])

    driver = Driver(load_config([f"model={TOY}", "tracking=none"]), tmp_path)
    driver.design = Design("squares", [{"model.x": 2}], ["model.x"], search=square_twice)
    driver.run()
    assert driver.solved == 3
    assert [row["x"] for row in driver.results()] == [2, 4, 2, 16, 2]
