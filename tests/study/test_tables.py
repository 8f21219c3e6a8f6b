"""Tables that fit a terminal."""

from itertools import pairwise

import pytest

from wattsweep.study.commands.output.tables import print_table

METRICS = ["cost_per_mwh", "premium_per_mwh", "cfe_score", "annual_match", "generation_mw"]


@pytest.fixture
def lines(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def printed(*arguments, **options):
        print_table(*arguments, **options)
        return capsys.readouterr().out.splitlines()

    return printed


def test_heads_wrap_before_a_table_is_split(lines):
    row = {"region": "North", "target": 0.9, "status": "optimal"} | dict.fromkeys(METRICS, 12.25)
    found = lines([row], {"cost_per_mwh": "EUR/MWh"}, keys=2)
    assert max(map(len, found)) <= 80
    assert found[-1].split() == ["North", "0.9", "optimal", *["12.25"] * 5]
    assert len(lines([row])[0]) > 80


@pytest.mark.parametrize(("site", "first"), [("台北", "台北"), ("x" * 60, "1")])
def test_a_split_table_loses_no_cell_and_each_block_names_its_rows(lines, site, first):
    row = {"site": site} | {f"m{at}": 1_000_000 + at for at in range(20)}
    found = lines([row], keys=1)
    rows = [below.split() for line, below in pairwise(found) if line.startswith("-")]
    assert max(map(len, found)) <= 80
    assert len(rows) > 1
    assert {cells[0] for cells in rows} == {first}
    assert [c for cells in rows for c in cells if "," in c] == [f"1,000,{n:03}" for n in range(20)]
