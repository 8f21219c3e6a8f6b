import linopy
import numpy as np
import pandas as pd
import pytest

from tests.models.solver.small_lps import PLANTS, ending, merit_order, solver
from wattsweep.models.notes import collect_notes
from wattsweep.models.solver.problem import new_lp
from wattsweep.models.status import Status

pytestmark = pytest.mark.filterwarnings("ignore::linopy.config.LinopySemanticsWarning")
BLANK = pd.Series([1.0, np.nan], PLANTS)


def awkward(scale=1.0, **how):
    """Masks, an infinite limit, a removed constraint and linopy's own scaling, maximised."""
    lp = linopy.Model(**how)
    plants = pd.Index(["coal", "oil", "gas"], name="plant")
    exists = pd.Series([True, False, True], plants)
    output = lp.add_variables(0, coords=[plants], name="output", mask=exists, scaling=scale)
    lp.add_constraints(output.sum() <= 1, name="removed")
    lp.add_constraints(output <= pd.Series([5, 5, np.inf], plants), name="capacity")
    lp.add_constraints(output.sum() == 7, name="demand", scaling=scale**2)
    lp.remove_constraints("removed")
    lp.add_objective(
        (output * pd.Series([-1.0, -9, -2], plants)).sum(), sense="max", scaling=scale**3
    )
    return lp


@pytest.mark.parametrize("how", [{}, {"scale": 10.0}])
def test_the_answer_is_written_back_as_linopy_writes_it(how):
    ours, chosen = awkward(**how), solver()
    chosen.solve_in_place(ours)
    assert (ours.status, ours.termination_condition) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(-9)
    assert ours.solution["output"].values == pytest.approx([5, np.nan, 2], nan_ok=True)
    assert float(ours.dual["demand"]) == pytest.approx(-2)
    assert float(ours.dual["capacity"][0]) == pytest.approx(1)
    assert not chosen.unchecked


def test_an_ending_is_written_back_and_leaves_no_old_solution():
    lp = merit_order()
    solver().solve_in_place(lp)
    lp.add_constraints(lp["output"].sum() <= 1)
    assert ending(lambda: solver().solve_in_place(lp)).status is Status.INFEASIBLE
    assert lp.termination_condition == "infeasible"
    assert "solution" not in lp["output"].data


def test_a_row_of_masked_variables_is_left_out_with_a_warning():
    lp = linopy.Model()
    output = lp.add_variables(0, coords=[PLANTS], name="output", mask=BLANK.notna())
    lp.add_constraints(output >= 2, name="least")
    lp.add_objective(output.sum())
    with collect_notes() as notes:
        solver().solve_in_place(lp)
    assert lp.objective.value == pytest.approx(2)
    assert "least (gas)" in notes.warnings[0]


def quadratic(**kind):
    lp = linopy.Model()
    x = lp.add_variables(0, 10, name="x", **kind)
    lp.add_constraints(x >= 1, name="least")
    lp.add_objective(x * x - 4.6 * x)
    return lp


def one_of_two():
    lp = linopy.Model()
    output = lp.add_variables(0, 5, coords=[pd.RangeIndex(2, name="site")], name="output")
    lp.add_sos_constraints(output, sos_type=1, sos_dim="site")
    lp.add_constraints(output.sum() <= 8)
    lp.add_objective(-output.sum())
    return lp


@pytest.mark.parametrize(
    ("build", "cost"),
    [(quadratic, -5.29), (lambda: quadratic(integer=True), -5.2), (one_of_two, -5)],
)
def test_what_cannot_be_checked_is_solved_quietly_and_marked(build, cost, capfd):
    lp, chosen = build(), solver()
    chosen.solve_in_place(lp)
    assert lp.objective.value == pytest.approx(cost, rel=1e-5)
    assert chosen.unchecked
    assert capfd.readouterr() == ("", "")


def test_an_infeasible_model_that_cannot_be_checked_is_not_optimal():
    lp = quadratic()
    lp.add_constraints(lp["x"] <= 0.5)
    assert ending(lambda: solver().solve_in_place(lp)).status is Status.INFEASIBLE


def test_our_models_are_strict_and_the_users_others_stay_as_they_were():
    ours = new_lp().add_variables(0, 5, coords=[PLANTS], name="output")
    theirs = linopy.Model().add_variables(0, 5, coords=[PLANTS], name="output")
    assert linopy.options["semantics"] == "legacy"
    assert (theirs * BLANK).coeffs.values.ravel().tolist() == [1, 0]
    for blank in (lambda: ours * BLANK, lambda: 2 * ours + BLANK, lambda: ours <= BLANK):
        with pytest.raises(ValueError, match="NaN"):
            blank()
    with pytest.raises(ValueError, match="mismatch"):
        linopy.merge([1 * ours, 1 * ours.assign_coords(plant=["a", "b"])])
