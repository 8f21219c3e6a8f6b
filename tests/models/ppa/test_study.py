"""The bundled study, through Ray and the store."""

import pytest
from pytest import approx

import wattsweep
from tests.models.ppa.cases import CONTRACTS, LINES


def test_the_bundled_study(tmp_path):
    run = wattsweep.run("study=ppa_contracts", store=tmp_path, tracking="none", progress=False)
    assert run.counts == {"optimal": 15}
    assert set(run.frame()["contract"]) == set(CONTRACTS)
    bills = run.store.query(
        f"""select any_value(ppa.total_cost) as total, count(*) as quarters,
                   sum({" + ".join(f"ppa_bill.{line}" for line in LINES)}) as lines
            from ppa join ppa_bill using (scenario_id) group by scenario_id"""
    )
    assert list(bills["quarters"]) == [4] * 15
    assert list(bills["lines"]) == approx(list(bills["total"]))
    chosen = run.store.query(
        """select distinct list(share order by generator) from ppa_portfolio group by scenario_id"""
    )
    assert len(chosen) == 4  # pay as produced and pay as consumed have one LP


@pytest.mark.slow
def test_stored_steps_give_the_answer_of_one_process(tmp_path):
    options = {"load": "factory", "load_shifting": True, "battery_mw": 1, "risk": "years"}
    run = wattsweep.run(model="ppa", params=options, store=tmp_path, tracking="none")
    names = ["total_cost", "shifting_saving", "battery_saving", "cvar_cost"]
    alone = wattsweep.solve("ppa", **options).metrics
    assert list(run.frame().loc[0, names]) == approx([alone[name] for name in names])
