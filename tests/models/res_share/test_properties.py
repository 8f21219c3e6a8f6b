"""What must hold in any scenario, on the bundled example."""

import filecmp
import itertools

import pandas as pd
import pytest
from pytest import approx

from tests.models.res_share.cases import solved
from wattsweep.models.res_share.parameters import EXAMPLE
from wattsweep.models.res_share.synthetic import write_example

MODULES = ("reserves", "prosumers", "ev")
MIXES = [mix for size in range(4) for mix in itertools.combinations(MODULES, size)]
WORDINGS = [
    {"loss_coverage": "proportionate"},
    {"loss_coverage": "complete", "loss_basis": "actual", "step_hours": 2},
    {"loss_coverage": "zero", "scope": "system"},
]
RENEWABLE = ["wind", "pv", "river"]


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    """Two autumn days that stand for the year. Cut out once, since a year takes long to read."""
    folder = tmp_path_factory.mktemp("window")
    for path in EXAMPLE.glob("*.csv"):
        header, *rows = path.read_text().splitlines()
        rows = rows[6600:6648] or rows
        if path.stem == "snapshots":
            header, rows = f"{header},objective,generators", [f"{row},182.5,182.5" for row in rows]
        (folder / path.name).write_text("\n".join([header, *rows]))
    return folder


def terms_from_units(answer):
    """R, D and L by bus, from each unit's stored hours and the names in the example."""
    hourly = answer.tables["hourly"]
    weight = hourly["weight_h"].iloc[0]
    flows = answer.tables["dispatch"].groupby("technology")[["output_mw", "charge_mw"]].sum()
    units = answer.tables["capacity"].set_index("technology").join(weight * flows)
    net = units["output_mw"] - units["charge_mw"]
    at_home = units.index.str.contains("homes")
    counted = units["carrier"].isin([*RENEWABLE, "reservoir"]) | at_home
    lossy = (units["component"] == "storage_units") & ~counted
    year = weight * hourly.groupby("bus")[["load_mw", "driving_mw"]].sum()
    return (
        (net * counted).groupby(units["bus"]).sum(),
        year.sum(axis=1),
        -(net * lossy).groupby(units["bus"]).sum() - year["driving_mw"],
    )


@pytest.mark.parametrize(
    ("mix", "wording"),
    [
        *(
            pytest.param(mix, WORDINGS[0], marks=[pytest.mark.slow] * (len(mix) > 1))
            for mix in MIXES
        ),
        (MODULES, WORDINGS[1]),
        pytest.param(MODULES, WORDINGS[2], marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_stored_hours_give_the_constraint(window, mix, wording):
    answer = solved(window, share=0.97, **dict.fromkeys(mix, True), **wording)
    hourly, balance = answer.tables["hourly"], answer.tables["balance"].set_index("bus")
    year = hourly.filter(like="_mw").mul(hourly["weight_h"], axis=0).groupby(hourly["bus"]).sum()
    year = year.rename(columns=lambda name: name.removesuffix("_mw"))
    r = year.eval("renewable_output + reservoir_discharge + prosumer_pv + prosumer_discharge")
    d = year.eval("load + driving")
    actual = year.eval("charge - discharge + ev_charge - ev_discharge - driving")
    scheduled = year.eval(
        "scheduled_charge - scheduled_discharge + ev_charge - ev_discharge - driving"
    )
    loss = actual if wording.get("loss_basis") == "actual" else scheduled

    def same(one, other):
        return dict(one) == approx(dict(other), abs=1e-6 * d.sum())

    assert all(map(same, (r, d, actual), terms_from_units(answer)))
    assert all(map(same, (r, d, loss), balance[["renewable_mwh", "demand_mwh", "loss_mwh"]].T.iloc))
    assert answer.metrics["achieved_share"] == approx(r.sum() / (d + loss).sum())
    assert same(actual, scheduled) == ("reserves" not in mix)
    assert (year["driving"].sum() > 0) == ("ev" in mix)
    assert (year["prosumer_pv"].sum() > 0) == ("prosumers" in mix)

    theta = {"zero": 0, "proportionate": 0.97, "complete": 1}[wording["loss_coverage"]]
    slack = r - 0.97 * d - theta * loss
    if wording.get("scope") == "system":
        slack[:] = slack.sum()
    binds = balance["share_price"] > 0
    assert binds.any() and (slack > -1e-6 * d.sum()).all()
    assert same(slack[binds], 0 * slack[binds])

    supply = hourly.eval(
        "renewable_output_mw + other_output_mw + reservoir_discharge_mw + prosumer_pv_mw"
        "+ prosumer_discharge_mw + discharge_mw + ev_discharge_mw + net_import_mw"
    )
    use = hourly.eval(
        "load_mw + charge_mw + ev_charge_mw + reservoir_charge_mw + called_reserves_mw"
    )
    assert list(supply) == approx(list(use), rel=1e-6)
    parts = answer.tables["capacity"][["capital_cost", "running_cost"]].sum()
    assert dict(parts) == approx({name: answer.metrics[name] for name in parts.index}, rel=1e-6)
    assert parts.sum() == approx(answer.metrics["cost"], rel=1e-6)
    if "reserves" in mix:
        held = answer.tables["provision"].groupby("product")[["mean_mw", "called_mwh"]].sum()
        asked = answer.tables["reserves"].set_index("product")[["requirement_mw", "called_mwh"]]
        assert held.to_numpy() == approx(asked.to_numpy(), rel=1e-5)


@pytest.mark.parametrize(
    "params",
    [
        {"loss_coverage": "zero"},
        pytest.param({"loss_coverage": "complete", "scope": "system"}, marks=pytest.mark.slow),
        pytest.param(
            {"loss_coverage": "proportionate", "ev": True, "prosumers": True, "reserves": True},
            marks=pytest.mark.slow,
        ),
    ],
    ids=str,
)
def test_share_price_matches_a_finite_difference(window, params):
    step = 1e-5
    low, found, high = (
        solved(window, share=0.97 + change, solver="highs", hours=24, **params)
        for change in (-step, 0, step)
    )
    slope = (high.metrics["cost"] - low.metrics["cost"]) / (2 * step)
    assert slope > 0
    assert found.metrics["cost_slope"] == approx(slope, rel=1e-4)
    if params["loss_coverage"] == "proportionate":
        by_bus = found.tables["balance"].eval("share_price * (demand_mwh + loss_mwh)")
        assert by_bus.sum() == approx(slope, rel=1e-4)
    else:
        assert found.metrics["share_price"] == approx(slope / found.metrics["demand_mwh"], rel=1e-4)


@pytest.mark.slow
def test_no_reserve_requirement_costs_nothing_with_a_reservoir_alone(window):
    """Elsewhere the limits against the previous level still hold, and may cost a little."""
    params = {"network": window, "buses": "Highland", "replace": {"potential": {"battery": 0}}}
    assert solved(reserves=True, reserve_factor=0, **params).metrics["cost"] == approx(
        solved(**params).metrics["cost"], rel=1e-6
    )


def test_immediate_charging_ends_where_it_starts_and_costs_more(window):
    params = {"network": window, "buses": "Lowland", "ev": True, "step_hours": 2}
    answer = solved(ev_charging="immediate", **params)
    assert answer.metrics["cost"] > solved(**params).metrics["cost"]
    year = answer.tables["balance"].iloc[0]
    assert 0.92 * year["ev_charge_mwh"] == approx(year["driving_mwh"])


@pytest.mark.slow
def test_the_order_of_rows_and_columns_changes_nothing(tmp_path):
    for path in EXAMPLE.glob("*.csv"):
        table = pd.read_csv(path, index_col=0, dtype=str, nrows=24)
        table = table.iloc[:: 1 if table.index.name == "snapshot" else -1]
        for folder, columns in (("a", table.sort_index()), ("b", table.iloc[:, ::-1])):
            (tmp_path / folder).mkdir(exist_ok=True)
            columns.to_csv(tmp_path / folder / path.name)
    one, other = (solved(tmp_path / name, **dict.fromkeys(MODULES, True)) for name in "ab")
    assert one.metrics == approx(other.metrics)


@pytest.mark.slow
def test_the_example_is_what_its_generator_writes(tmp_path):
    write_example(tmp_path)
    names = sorted(path.name for path in EXAMPLE.glob("*.csv"))
    assert filecmp.cmpfiles(tmp_path, EXAMPLE, names, shallow=False) == (names, [], [])
