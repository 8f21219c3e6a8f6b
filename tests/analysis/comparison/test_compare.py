"""Comparisons of studies whose bill is demand times price."""

import shutil
from pathlib import Path

from pytest import approx

import wattsweep
from tests.pages import findings, traces


def test_a_parameter_and_an_input_differ(shop, cli, demand_file, tmp_path):
    shop("a", "model.price=1,2,3")
    demand_file.write_text("150")
    shop("b", "model.price=2,3,4", "model.goal=0.6")
    found = wattsweep.compare("a", "b")
    assert found.parameters.to_numpy().tolist() == [
        ["price", "1, 2, 3", "2, 3, 4", "EUR/MWh"],
        ["goal", "0.5", "0.6", "fraction"],
    ]
    assert found.inputs.to_numpy().tolist() == [["demand.txt", "demand.txt", "other content"]]
    assert found.metrics.loc["bill"].tolist() == ["EUR", 250, 375, 125, 0.5, 100, 150, 2]
    bills = found.scenarios.query("metric == 'bill'")
    assert bills[["price", "change"]].to_numpy().tolist() == [[2, 100], [3, 150]]
    assert "1 of the 3 scenarios of A has no counterpart" in found.notes[0]

    lines = cli("compare", "a", "b").out.splitlines()
    assert ["bill", "EUR", "250", "375", "+125", "+50", "%"] in map(str.split, lines)
    assert max(map(len, lines[:-1])) <= 80
    page = Path(lines[-1])
    assert (
        "On average, bill goes from 250 EUR to 375 EUR (+50 %). The change runs from +100 EUR to "
        "+150 EUR, for “price 2 EUR/MWh” and “price 3 EUR/MWh”."
    ) in findings(page)
    assert [bars["x"] for bars in traces(page, "Bill").values()] == [[200, 300], [300, 450]]
    assert tmp_path.name not in page.read_text()


def test_runs_of_one_study_scenarios_and_moved_files(shop, cli, demand_file, tmp_path):
    first = shop("a", "model.price=1,2").frame().scenario_id
    assert "has not changed since its first run" in cli("compare", "a@previous", "a").err
    two = wattsweep.compare(first[0][:8], first[1])
    assert (list(two.parameters.parameter), two.metrics.change["bill"]) == (["price"], 100)

    moved = shutil.copy(demand_file, tmp_path / "copy.txt")
    shop("moved", "model.price=1,2", params={"demand_file": str(moved)})
    assert wattsweep.compare("a", "moved").inputs.empty
    assert "No metric changes." in cli("compare", "a", "moved").out

    demand_file.write_text("110")
    shop("a", "model.price=1,2")
    rerun = wattsweep.compare("a@previous", "a")
    assert (rerun.parameters.empty, len(rerun.inputs)) == (True, 1)
    assert rerun.metrics.relative["bill"] == approx(0.1)
    assert cli("compare", "a", "nothing").code == cli("compare", "a", "abcdef").code == 2


def test_what_cannot_be_compared_is_said(shop, cli):
    shop("a", "model.price=1,2")
    shop("b", "model.price=5,6", currency="USD")
    found = wattsweep.compare("a", "b", output="page.html")
    assert "bill" not in found.metrics.index
    assert (found.metrics.pairs == 0).all()
    assert [note[:24] for note in found.notes] == [
        "A is in EUR and B in USD",
        "No scenario of A has a c",
    ]
    assert findings(Path("page.html"))[:2] == found.notes

    shop("base")
    against_base = wattsweep.compare("base", "a").scenarios.query("metric == 'bill'")
    assert list(against_base.change) == [-900, -800]
