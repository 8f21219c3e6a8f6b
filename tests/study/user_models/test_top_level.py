"""A script means what Python says: up to the first call of its function, or as a whole."""

import json

import pytest
from pytest import approx

import wattsweep
from tests.study.user_models.projects import write
from wattsweep import InputError

F = "def f(x=1):\n    return x * n\n"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (f"d = {{1: 2, 3: 4}}\nprint(d.pop(1))\nn = sum(d)\n{F}", 30),
        (f"n = 1\n{F}print(f())\nn = 99", 10),
        (f"{F}for n in (2, 3):\n    try:\n        f()\n    except:\n        pass", 20),
        (f"{F}n = 2\ndef main():\n    global n\n    n = 3\n    f()\n    n = 4\nmain()", 30),
        (f"{F}n = 2\nrunners = [f]\nrunners[0]()\nn = 3", 20),
        (f"n = 1\ndef f(): ...\nf()\nn = 2\n{F}f()\nn = 3", 20),
        (f"import functools\nn = 2\n@functools.cache\n{F}f.cache_clear()\nf()\nn = 3", 20),
        (
            f"from multiprocessing.pool import ThreadPool\nn = 2\n{F}"
            "with ThreadPool(1) as p: p.map(f, [1])\nn = 3",
            20,
        ),
        (f"n = 2\n{F}if __name__ == '__main__':\n    n = 3\n    f()", 20),
        (f"n = None\n{F}if __name__ == '__main__':\n    n = 3\n    f()\n    n = 4", 30),
        (
            f"{F}def load():\n    global n\n    n = 3\n"
            "if __name__ == '__main__':\n    load()\n    f()",
            30,
        ),
        (f"n = 2\n{F}raise SystemExit", 20),
        ("def f(x=1):\n    return 1 if x == 0 else x * f(x - 1)\nf(2)", 3_628_800),
    ],
)
def test_the_top_level_runs_up_to_the_first_call(text, value):
    write("m.py", text)
    assert wattsweep.solve("m.py:f", x=10).metrics == {"value": value}


def test_an_error_of_the_function_does_not_reach_the_scripts_handler():
    write("m.py", "def f(x=1):\n    return 1 / x\ntry:\n    f()\nexcept Exception:\n    pass")
    with pytest.raises(ZeroDivisionError):
        wattsweep.solve("m.py:f", x=0)


BUYING = """
from scipy.optimize import linprog
price, hours = 50, 2 * 12
costs = {"gas": 1, "oil": 2}
total = 0

def bill(mw):
    return linprog([price * costs["gas"]], bounds=[(mw, 10)]).fun

if __name__ == "__main__":
    demand: float = 4
    total = hours * bill(demand)
"""


def test_a_scripts_constants_are_its_parameters():
    write("buy.py", BUYING)
    given = {"price": 10, "demand": 2.5, "costs.gas": 2, "outputs": ["total"]}
    metrics = wattsweep.solve("buy.py", **given).metrics
    assert (metrics["fun"], metrics["total_result"]) == (approx(50), approx(1200))
    assert wattsweep.solve("buy.py", hours=1).metrics["fun"] == approx(200)
    assert wattsweep.solve("buy.py", demand=11).status == "infeasible"


@pytest.mark.parametrize(
    ("text", "params", "message"),
    [
        ("a = 1\ncost = 2 * a", {}, r"model.outputs=\[cost\]"),
        ("a = 1\ncost = 2 * a", {"outputs": ["cots"]}, "Did you mean cost"),
        ("a = 1\ncost = 2 * a", {"b": 1}, "model.b"),
        ("a = 1\na = 2", {"a": 3}, "on lines 1, 2"),
    ],
)
def test_what_is_unclear_about_a_script_is_refused(text, params, message):
    write("m.py", text)
    with pytest.raises(InputError, match=message):
        wattsweep.solve("m.py", **params)


def test_a_notebook_runs_in_its_folder_with_its_commands():
    cells = [
        ("%matplotlib inline\n!pip install absent\nmw = 1", []),
        ("price = 2\nmw = 3", ["parameters"]),
        ("%%writefile fee.txt\n7", []),
        ("!echo {price * mw}> bill.txt\n%time cost = int(open('bill.txt').read())", []),
        ("%%time\ncost += int(open('../books/fee.txt').read())\ndisplay(cost)", []),
    ]
    cells = [{"cell_type": "code", "source": c, "metadata": {"tags": t}} for c, t in cells]
    write("books/bill.ipynb", json.dumps({"cells": cells}))
    assert wattsweep.solve("books/bill.ipynb", mw=5, outputs=["cost"]).metrics == {"cost": 17}
