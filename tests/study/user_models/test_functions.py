"""A plain function as the model, as people write scripts and notebooks."""

import enum
import functools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import wattsweep
from tests.models.pypsa.town import town
from tests.study.user_models.projects import buying, run, write
from wattsweep import InputError
from wattsweep.models.network.pypsa_files import quiet_pypsa
from wattsweep.study.config.study_config import load_config
from wattsweep.study.submission.bundle import bundle, write_bundle
from wattsweep.study.user_models.loading import find_model


class Fuel(enum.Enum):
    GAS = "gas"
    OIL = "oil"


@dataclass
class Costs:
    solar: float = 1.0
    fuel: Fuel = Fuel.GAS


def test_arguments_arrive_as_the_function_declares_them():
    write("load.csv", "mw\n1\n")
    got = {}

    def f(
        n,
        /,
        hours=24,
        price=50,
        fuel=Fuel.GAS,
        costs: Costs | None = None,
        years=(2030,),
        cap=np.inf,
        load="load.csv",
        mode: Literal["a", "b"] = "a",
        name="x",
        by=np.mean,
        T=1,  # noqa: N803
        t=2,
        options={"gap": 0.1, "solver": "highs"},  # noqa: B006
        **more,
    ):
        got.update(locals())
        return 1

    given = {"n": 2, "hours": 48, "price": 12.5, "fuel": "oil", "costs.fuel": "oil", "t_": 5}
    wattsweep.solve(f, **given, years=[1, 2], name_="y", other=7, **{"options.gap": 0.5})
    assert type(got["hours"]) is int
    expected = {
        "n": 2,
        "price": 12.5,
        "fuel": Fuel.OIL,
        "costs": Costs(1, Fuel.OIL),
        "T": 1,
        "t": 5,
    }
    expected |= {"years": (1, 2), "cap": np.inf, "load": "load.csv"}
    expected |= {"name": "y", "by": np.mean, "more": {"other": 7}}
    expected |= {"options": {"gap": 0.5, "solver": "highs"}}
    assert {key: got[key] for key in expected} == expected
    for wrong, message in [
        ({"price": "dear"}, "is not"),
        ({"mode": "c"}, "not a choice"),
        ({"load": "laod.csv"}, "Did you mean load.csv"),
    ]:
        with pytest.raises(InputError, match=message):
            wattsweep.solve(f, n=1, **wrong)
    with pytest.raises(InputError, match=r"model\.n is needed"):
        wattsweep.solve(f)


def test_returned_values_become_metrics_and_flat_tables():
    times = pd.date_range("2030-01-01", periods=2, freq="h", tz="Europe/Berlin", name="time")
    columns = pd.MultiIndex.from_tuples([("gas", "mw"), ("gas", "t")])

    def f(price=1.0):
        return {
            "total cost (€)": np.float32(2),
            "price": 3,
            "status": "fine",
            "built": {"solar": np.int64(4)},
            "by hour": pd.DataFrame([[1, 2], [3, 4]], times, columns),
            "mix": pd.Series({"gas": 0.5}),
            "figure": object(),
        }

    answer = wattsweep.solve(f)
    assert answer.metrics == {
        "total cost (€)": 2,
        "price_result": 3,
        "status_result": "fine",
        "built_solar": 4,
    }
    first = {"time": pd.Timestamp("2029-12-31 23:00"), "gas_mw": 1, "gas_t": 2}
    assert answer.tables["by_hour"].to_dict("records")[0] == first
    assert answer.tables["mix"].to_dict("records") == [{"index": "gas", "value": 0.5}]
    assert "figure" in answer.warnings[0]
    assert not answer.checked
    with pytest.raises(TypeError, match="returned nothing"):
        wattsweep.solve(lambda: None)


def yielding(demand):
    try:
        m = yield buying(demand)
    except wattsweep.NoOptimumError:
        m = yield buying(demand, most=12)
    return {"objective": m.objective.value}


def with_our_solver(demand):
    return {"objective": wattsweep.optimize(buying(demand)).objective}


def solved(demand):
    m = buying(demand)
    m.solve("highs", output_flag=False)
    return m


def reading_blindly(demand):
    return {"objective": solved(demand).objective.value}


def reading_what_is_not_there(demand):
    return {"objective": 5 * float(solved(demand).solution["x"])}


@pytest.mark.parametrize(
    ("function", "checked"),
    [
        (buying, True),
        (functools.partial(buying, most=4), True),
        (yielding, True),
        (with_our_solver, True),
        (solved, False),
        (reading_blindly, False),
        (reading_what_is_not_there, False),
    ],
)
def test_every_way_of_solving_ends_with_an_honest_status(function, checked):
    answer = wattsweep.solve(function, demand=3)
    assert (answer.metrics, answer.checked) == ({"objective": approx(15)}, checked)
    answer = wattsweep.solve(function, demand=20)
    assert (answer.status, answer.checked) == ("infeasible", checked)


def test_a_generator_may_catch_infeasibility():
    assert wattsweep.solve(yielding, demand=11).metrics == {"objective": approx(55)}


def test_a_network_is_solved_unless_the_function_has_tried():
    def network(load=10.0, by_itself=False):
        n = town()
        n.loads["p_set"] = load
        n.generators["p_nom_max"] = 20.0
        if by_itself:
            with quiet_pypsa():
                n.optimize(log_to_console=False)
        return n

    ours, own = (wattsweep.solve(network, by_itself=each) for each in (False, True))
    assert [(a.metrics["objective"], a.checked) for a in (ours, own)] == [
        (approx(550), True),
        (approx(550), False),
    ]
    assert list(ours.tables["capacity"].added_mw) == approx([10, 0])
    assert find_model(network, Path.cwd()).model.metrics["emissions_t"].unit == "t"
    assert wattsweep.solve(network, load=99, by_itself=True).status == "infeasible"


def test_scipy_is_believed_when_it_fails():
    from scipy.optimize import linprog

    def f(most=1.0):
        return linprog([1], A_ub=[[-1]], b_ub=[-2], bounds=[(0, most)])

    assert wattsweep.solve(f).status == "infeasible"
    assert wattsweep.solve(f, most=3).metrics["fun"] == 2


SCRIPT = """
import argparse
from pathlib import Path
import pandas as pd
from tools.units import PER_KW

arguments = argparse.ArgumentParser().parse_args()
LOAD = pd.read_csv("data/load.csv")
HERE = Path(__file__).parent

def cost(factor=1, year=2030, extra="extra.txt"):
    LOAD["mw"] *= factor
    price = float(open(f"data/price_{year}.txt").read()) + float((HERE / "fee.txt").read_text())
    LOAD.to_csv("scaled.csv")
    fixed = float(open(extra).read()) + LATER
    return {"cost": LOAD.mw.sum() * price * PER_KW + fixed, "load": LOAD}

LATER = 0
rows = []
for each in (1, 2):
    rows.append(cost(each))
raise SystemExit(rows)
"""


@pytest.fixture
def project():
    write("code/study.py", SCRIPT)
    write("code/fee.txt", "1")
    write("tools/units.py", "PER_KW = 1000")
    write("data/load.csv", "mw\n1\n2\n")
    write("data/price_2030.txt", "4")
    write("extra.txt", "7")
    return "model=code/study.py:cost"


def test_a_script_runs_unedited_and_an_edit_to_what_it_reads_is_noticed(project, shared_ray):
    def costs():
        ended = run(project, "model.factor=2,3,0.5")
        return ended.solved, list(ended.frame().cost), ended.warnings

    assert costs() == (3, [30_007, 45_007, 7507], [])
    write("data/load.csv", "mw\n2\n")
    why = "Solving 3 stored results again. data/load.csv has changed."
    assert costs() == (3, [20_007, 30_007, 5007], [why])
    store = wattsweep.open_store("results")
    assert sorted(store.query("from cost_load").mw) == [1, 4, 6]
    assert not store.query("from scenarios").checked.any()
    write("data/load.csv", "mw\n1\n2\n")
    assert costs() == (0, [30_007, 45_007, 7507], [])
    assert Path("scaled.csv").is_file()


def test_a_notebook_file_gives_its_function():
    cells = ["%matplotlib inline\nBASE = 2\n!ls", "%%html\n<b>", "display(BASE)"]
    cells += ["def f(x=1):\n    return {'y': BASE * x}", "f(2)\nundefined"]
    write("book.ipynb", json.dumps({"cells": [{"cell_type": "code", "source": c} for c in cells]}))
    assert wattsweep.solve("book.ipynb:f", x=4).metrics == {"y": 8}


def test_a_function_in_memory_is_known_by_what_it_reaches_and_changes_only_copies(shared_ray):
    table = pd.DataFrame({"mw": [1.0, 2.0]})

    def total(factor, offsets):
        table["mw"] *= factor
        return {"mw": table.mw.sum() + offsets.sum()}

    def totals():
        ended = run(model=total, sweep={"factor": [2, 3]}, params={"offsets": pd.Series([10])})
        return ended.solved, list(ended.frame().mw)

    assert [totals(), totals()] == [(2, [16, 19]), (0, [16, 19])]
    table.loc[0, "mw"] = 3
    assert totals() == (2, [20, 25])


def test_a_network_in_memory_is_known_by_its_content():
    def digest(n):
        return find_model(lambda: n, Path.cwd()).digest

    changed = town()
    changed.generators_t.p_max_pu.iloc[1, 0] = 0.4
    assert digest(town()) == digest(town()) != digest(changed)


def test_a_search_and_a_failure_name_what_the_user_wrote(shared_ray):
    write("m.py", "def gain(x):\n    return {'y': 6 / x - 2}\n")
    search = {
        "method": "break_even",
        "parameter": "x",
        "between": [1, 9],
        "metric": "y",
        "level": 0,
    }
    assert run("model=m.py", search=search).frame().y.abs().min() < 0.01
    failed = run("model=m.py:gain", "model.x=0").store.rows("from scenarios")[0]
    assert "ZeroDivisionError" in failed["message"]
    assert "m.py, line 2" in failed["message"]


@pytest.mark.parametrize(
    ("text", "model", "message"),
    [
        ("def a(): ...\ndef b(): ...", "m.py", "Choose m.py:a or m.py:b"),
        ("def build(): ...", "m.py:biuld", "Did you mean build"),
        ("import absent\ndef f(): ...", "m.py:f", "absent.*m.py, line 1"),
        ("def f(:", "m.py:f", "m.py, line 1"),
        ("", "n.py:f", "does not exist"),
    ],
)
def test_a_mistake_in_a_script_is_named(text, model, message):
    write("m.py", text)
    with pytest.raises(InputError, match=message):
        wattsweep.solve(model)


def test_a_copy_for_a_cluster_has_the_projects_layout(project, tmp_path, monkeypatch):
    write(".env", "KEY=made-up")
    files = bundle(load_config([project, "model.factor=2,3"]), only_what_is_read=True)
    assert ".env" not in files
    write_bundle(files, tmp_path / "far" / "away")
    monkeypatch.chdir(tmp_path / "far" / "away")
    assert wattsweep.solve(load_config(["study.yaml"]).model, factor=2).metrics == {"cost": 30_007}


def test_kept_files_come_back_and_a_study_with_no_name_starts_afresh_after_an_edit(shared_ray):
    write("price.txt", 1)
    text = "mw = 1\ncost = mw * int(open('price.txt').read())\n"
    write("bill.py", text + "open('bill.csv', 'w').write(str(cost))\nopen('scratch', 'w')")
    study = "model=bill.py", "model.outputs=[cost]", "keep_files=[*.csv]"
    run(*study, "model.mw=1,2", name=None)
    write("price.txt", 10)
    store = run(*study, "model.mw=2,3", name=None).store
    rows = store.rows("select scenario_id, cost from bill order by mw")
    assert [row["cost"] for row in rows] == [20, 30]
    kept = wattsweep.export("bill", "kept", store, format="files")
    found = {file.relative_to(kept).parts: file.read_text() for file in kept.glob("*/*")}
    assert found == {(row["scenario_id"], "bill.csv"): str(row["cost"]) for row in rows}
    with pytest.raises(InputError, match="price"):
        wattsweep.export_query("select 1", "price.txt", store)
