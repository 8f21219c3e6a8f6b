"""A company's own files, bad input, and which steps a scenario shares."""

import filecmp

import pandas as pd
import pytest
from pydantic import ValidationError

from tests.models.cfe.scenarios import capacity, solve
from wattsweep.models.cfe.model import Cfe
from wattsweep.models.cfe.parameters import EXAMPLE, CfeParameters
from wattsweep.models.cfe.prepare.assembly import prepare_case
from wattsweep.models.cfe.synthetic import write_example
from wattsweep.models.errors import InputError

TECHNOLOGIES = "name,capital_cost,max_hours,p_nom,p_nom_max\nsolar,350400,,,\nbattery,87600,1,,\n"


def case(**given):
    params = CfeParameters(**given)
    return prepare_case(params, {name: s.load() for name, s in Cfe().sources(params).items()})


@pytest.fixture
def company(tmp_path):
    """A sunny and a dark hour that stand for a year, so solar costs 80 a MWh and storage 20."""
    files = {
        "technologies": TECHNOLOGIES,
        "profiles": "time,solar\n2030-01-01 00:00,1\n2030-01-01 01:00,0\n",
        "load": "time,site (kWh)\n"
        + "".join(f"2030-01-01 {t},5000\n" for t in ("00:00", "00:30", "01:00", "01:30")),
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return {name: tmp_path / f"{name}.csv" for name in files} | {"price": 50, "grid_cfe": 0}


def test_a_company_needs_no_network(company):
    result = solve(**company, grid_emissions=0.4)
    assert Cfe().upstream(CfeParameters(**company)) == {}
    assert capacity(result) == pytest.approx({"solar": 18, "battery": 8})
    assert result.metrics["cost_per_mwh"] == pytest.approx(85)
    assert result.metrics["buyer_emissions_t"] == pytest.approx(8760 * 0.4)


def test_a_lone_pv_column_is_the_solar_output(company):
    company["profiles"].write_text(company["profiles"].read_text().replace("solar", "pv"))
    assert capacity(solve(**company)) == pytest.approx({"solar": 18, "battery": 8})


def test_market_columns_are_found_in_any_spelling_and_never_stand_in_for_each_other(company):
    market = company["load"].with_name("market.csv")
    market.write_text("time,Price,Grid CFE\n2030-01-01 00:00,50,0.2\n2030-01-01 01:00,60,0.3\n")
    given = case(**company | {"price": market, "grid_cfe": market}).given
    assert given["grid_cfe"].ravel().tolist() == [0.2, 0.3]
    market.write_text("time,Price\n2030-01-01 00:00,50\n2030-01-01 01:00,60\n")
    with pytest.raises(InputError, match=r"only the column Price.*model.grid_emissions"):
        case(**company | {"price": market, "grid_emissions": market})


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_its_files_may_be_parquet_or_excel(company, suffix):
    saved = {}
    for name in ("technologies", "profiles", "load"):
        frame, saved[name] = pd.read_csv(company[name]), company[name].with_suffix(f".{suffix}")
        (frame.to_parquet if suffix == "parquet" else frame.to_excel)(saved[name], index=False)
    read, plain = case(**company | saved), case(**company)
    assert read.demand_mw.tolist() == plain.demand_mw.tolist() == [[10], [10]]
    assert read.candidates.generators.hourly("p_max_pu").tolist() == [[1], [0]]
    assert read.candidates.storage_units["annual_cost"].tolist() == [87600]


def test_its_table_holds_signed_capacity_and_limits(company):
    company["technologies"].write_text(TECHNOLOGIES.replace("350400,,,", "350400,,7,9"))
    solar = case(**company).candidates.generators
    assert (solar["p_nom_min"][0], solar["p_nom_max"][0]) == (7, 9)


def test_its_inputs_are_scaled_too(company):
    scaled = case(**company, scale={"demand": 2, "capital_cost": {"solar": 0.5}})
    assert scaled.demand_mw.tolist() == [[20], [20]]
    assert scaled.candidates.generators["annual_cost"].tolist() == [175200]


def test_a_portfolio_is_replayed_under_other_weather(company, tmp_path):
    dull = tmp_path / "dull.csv"
    dull.write_text("time,solar\n2030-01-01 00:00,0.5\n2030-01-01 01:00,0\n")
    assert solve(**company, replay={"profiles": dull}).metrics["cfe_score"] == pytest.approx(0.45)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("profiles", "solar", "wind", "line 2: model.profiles has no column solar"),
        ("profiles", ":00,1", ":00,85", "from 0 to 85. Give output per MW"),
        ("profiles", "2030-01-01", "2030-06-01", "covers 2030-06-01 00:00 to"),
        ("technologies", "350400", "", "line 2: solar has no cost of capacity"),
        ("load", "01:00,5000", "01:00,-5000", "load.csv, line 4"),
    ],
)
def test_bad_files_are_refused(company, file, old, new, message):
    company[file].write_text(company[file].read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        case(**company)


def test_what_a_missing_network_would_have_given_is_asked_for(company):
    with pytest.raises(ValidationError, match=r"model\.load=FILE or a number; model\.price=FILE"):
        CfeParameters(technologies=company["technologies"])


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"region": "Nord"}, "no bus Nord. Did you mean North"),
        ({"region": "North", "buses": ["South"]}, "no bus North"),
        ({"palette": ["wind", "batery"]}, "no carrier batery. Did you mean battery"),
        ({"palette": "long_duraton"}, "Did you mean long_duration"),
        ({"palette": ["gas"]}, "gas emits CO2"),
        ({"grid_cfe": "iterat"}, "Did you mean iterate"),
        ({"signed_mw": {"wnd": 5}}, "Did you mean wind"),
        ({"explore": {"technology": "sollar"}}, "Did you mean solar"),
        ({"load_share": 0.6, "buyers": {"a": {}, "b": {}}}, "take 1.2 of the load at North"),
        ({"network": EXAMPLE.with_name("netwrk")}, "Did you mean network"),
    ],
)
def test_parameters_that_do_not_fit_are_refused(params, message):
    with pytest.raises(InputError, match=message):
        case(**params)


@pytest.mark.parametrize("grid_cfe", [25, -0.1, "25"])
def test_a_grid_cfe_is_a_share(grid_cfe):
    with pytest.raises((ValidationError, InputError)):
        case(grid_cfe=grid_cfe)


def test_named_palettes_grow():
    def offered(palette):
        offer = case(region="North", palette=palette).candidates
        return {*offer.generators["carrier"], *offer.storage_units["carrier"]}

    assert offered("wind_solar_battery") == {"wind", "solar", "battery"}
    assert offered("long_duration") - offered("wind_solar_battery") == {"iron_air"}
    assert offered("clean_firm") - offered("long_duration") == {"captured_gas", "leaked_gas"}


def test_only_what_changes_the_reference_solves_it_again():
    def reference(**given):
        return Cfe().upstream(CfeParameters(**given))["reference"].params

    for same in (
        {"target": 0.5, "region": "South", "palette": ["wind"], "market": "price_taker"},
        {"buyer_scale": {"capital_cost": {"wind": 0.5}}, "replace": {"p_nom_max_cfe": 5}},
        {"scale": {"demand": 1, "fuel_price": {"gas": 1.0}}},
    ):
        assert reference(**same) == reference()
    for other in ({"carbon_price": 5}, {"scale": {"fuel_price": {"gas": 2}}}, {"blends": False}):
        assert reference(**other) != reference()


def test_baselines_that_differ_only_in_their_target_share_one_solve():
    steps = [Cfe().upstream(CfeParameters(matching="none", target=t)) for t in (0.5, 1)]
    assert steps[0]["equivalent"].params == steps[1]["equivalent"].params


def test_the_example_is_what_its_generator_writes(tmp_path):
    write_example(tmp_path)
    for path in tmp_path.rglob("*.csv"):
        bundled = EXAMPLE.parent / path.relative_to(tmp_path)
        if not filecmp.cmp(path, bundled, shallow=False):
            pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(bundled), atol=2e-3)
