"""MPS and LP files as models."""

import pytest
from pytest import approx

import wattsweep
from tests.study.user_models.projects import write
from wattsweep import InputError

LP = """
minimize
 cost: 30 coal + 50 gas(1) + 50 gas(2) + 7
subject to
 demand(1): coal + gas(1) >= 10
 demand(2): coal + gas(2) >= 6
bounds
 coal <= 4
 gas(1) <= 20
end
"""
MPS = """NAME ships
OBJSENSE
 MAX
ROWS
 N profit
 L hold
COLUMNS
 M1 'MARKER' 'INTORG'
 crates profit 3 hold 2
 M2 'MARKER' 'INTEND'
RHS
 rhs hold 7
BOUNDS
 UP b crates 100
ENDATA
"""


@pytest.mark.parametrize(
    ("scale", "objective"),
    [
        ({}, 527),
        ({"demand": 2}, 1327),
        ({"demand(2)": 0.5, "gas": 2}, 727),
        ({"upper": {"coal": 0.5}, "cost": {"c*": 2}}, 727),
    ],
)
def test_rows_and_columns_are_scaled_by_name(scale, objective):
    write("mix.lp", LP)
    answer = wattsweep.solve("mix.lp", scale=scale)
    assert (answer.metrics["objective"], answer.checked) == (approx(objective), True)


def test_values_and_duals_come_by_name_and_integers_stay_whole():
    write("mix.lp", LP)
    write("ships.MPS", MPS)
    rows = wattsweep.solve("mix.lp").tables["rows"].set_index("name")
    assert dict(rows.dual) == approx({"demand(1)": 50, "demand(2)": 50})
    assert wattsweep.solve("mix.lp", scale={"demand": 3}).status == "infeasible"
    assert wattsweep.solve("ships.MPS").metrics == approx({"objective": 9})


FIXED = """NAME          OLD
ROWS
 N  PROFIT    $ a comment
 L  HOLD
COLUMNS
    CRATES    PROFIT            3.0    $ another
              HOLD              2.0
RHS
              HOLD              7.0
ENDATA
"""


def test_the_fixed_format_may_have_comments_and_leave_names_out():
    write("old.mps", FIXED)
    assert wattsweep.solve("old.mps", maximize=True).metrics == approx({"objective": 10.5})


@pytest.mark.parametrize(
    ("text", "scale", "message"),
    [
        (MPS, {"holds": 2}, "Did you mean hold"),
        (MPS, {"lower": {"crates": 2}}, "would change nothing"),
        (MPS.replace("rhs hold", "rhs hole"), {}, "hole"),
        ("not a problem", {}, "cannot be read"),
    ],
)
def test_a_mistake_is_named(text, scale, message):
    write("p.mps", text)
    with pytest.raises(InputError, match=message):
        wattsweep.solve("p.mps", scale=scale)
