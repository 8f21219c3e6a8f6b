import filecmp

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

from tests.models.ppa.cases import metrics, solved, write_series, write_site
from tests.reference import DATA, needs_shared
from wattsweep.models.errors import InputError
from wattsweep.models.ppa.model import Ppa
from wattsweep.models.ppa.parameters import EXAMPLE
from wattsweep.models.ppa.synthetic import write_example

HALF = {"shares": {"wind": 0.5}}
LOAD, PRICE, WIND = np.random.default_rng(0).integers([0, -5, 0], [9, 20, 20], (48, 3)).T * 12.0


def figures(found):
    return {name: value for name, value in found.items() if isinstance(value, float)}


@pytest.fixture
def two_days(tmp_path):
    """The last two days of a year, so that a stamp read wrongly would add a settlement period."""
    return write_site(tmp_path, load=LOAD, price=PRICE, start="2020-12-30", wind=WIND)


@pytest.mark.parametrize("interval", ["1h", "30min", "5min"])
@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("parts", [2, 12])
def test_finer_data_gives_the_same_bill(two_days, parts, stamps, interval):
    terms = {"contract": "shaped", "tariff_file": EXAMPLE / "network_tariff.json", **HALF}
    step = pd.Timedelta("1h") / parts
    fine = write_site(
        two_days / "fine",
        load=np.repeat(LOAD, parts) / parts,
        price=np.repeat(PRICE, parts),
        wind=np.repeat(WIND, parts) / parts,
        start=pd.Timestamp("2020-12-30") + step * int(stamps == "end"),
        step=step,
    )
    result = solved(fine, interval=interval, **terms)
    assert figures(result.metrics) == approx(figures(metrics(two_days, **terms)))
    assert list(result.tables["bill"]["period_start"]) == [pd.Timestamp("2020-12-30")]


def test_a_shorter_interval_sees_what_the_hour_nets_out(tmp_path):
    site = write_site(tmp_path, load=[2, 0], price=[100, 20], step="30min", wind=[0, 4])
    names = "firming_cost", "excess_credit", "no_ppa_cost"
    assert metrics(site, *names, **HALF) == [0, 0, 120]
    assert metrics(site, *names, interval="30min", **HALF) == [200, -40, 200]


@pytest.mark.parametrize(
    ("header", "scale", "terms"),
    [
        ("Load", 500, {"load_unit": "kWh"}),
        ("Load", 1000, {"load_unit": "kW"}),
        ("Load", 1, {"load_unit": "MW"}),
        ("Load (kWh)", 500, {}),
        ("Load (kWh)", 500, {"load_unit": "kWh"}),
    ],
)
def test_a_meter_file_with_its_own_unit_step_and_stamps(two_days, header, scale, terms):
    meter = two_days / "meter" / "export.csv"
    write_series(meter, "2020-12-30 00:30", "30min", **{header: np.repeat(LOAD, 2) * scale})
    found = metrics(two_days, load_file=meter, load_stamps="end", **terms, **HALF)
    assert figures(found) == approx(figures(metrics(two_days, **HALF)))


def test_a_meter_on_daylight_saving_beside_prices_in_market_time(tmp_path):
    site = write_site(tmp_path, load=LOAD, price=PRICE, start="2020-10-03", wind=WIND)
    expected = figures(metrics(site, **HALF))
    local = pd.date_range("2020-10-03", periods=48, freq="h", tz="Australia/Sydney")
    pd.DataFrame({"time": local.tz_localize(None), "site (MWh)": LOAD}).to_csv(
        site / "load.csv", index=False
    )
    assert figures(metrics(site, load_timezone="Australia/Sydney", **HALF)) == approx(expected)
    with pytest.raises(ValidationError, match="Did you mean Australia/Sydney"):
        Ppa.parameters(load_timezone="Australia/Sidney")


def test_a_nem12_file_is_a_load(two_days):
    days = np.repeat(LOAD * 500, 2).reshape(2, 48)
    meter = two_days / "meter.nem12"
    meter.write_text(
        "100,NEM12,202101020000,MDP,RETAILER\n200,NMI0000001,E1,1,E1,N1,METER1,kWh,30,\n"
        + "".join(
            f"300,{day},{','.join(map(str, readings))},A,,,20210102000000,\n"
            for day, readings in zip((20201230, 20201231), days, strict=True)
        )
        + "900\n"
    )
    found = metrics(two_days, load_file=meter, **HALF)
    assert figures(found) == approx(figures(metrics(two_days, **HALF)))


@needs_shared
def test_a_raw_meter_export_gives_the_bill_of_the_prepared_load():
    nem, terms = DATA / "nem", {"shares": {"kidston": 0.02}, "settlement": "month"}
    raw = {"load_file": nem / "raw" / "foundry.csv.gz", "load_unit": "kWh", "load_stamps": "end"}
    found = metrics(nem, period=2020, **raw, **terms)
    assert figures(found) == approx(
        figures(metrics(nem, load="foundry", load_unit="MWh", **terms)), rel=1e-9
    )


def test_series_over_different_periods_are_refused_with_a_remedy_that_works(two_days):
    write_series(two_days / "load.csv", "2020-12-31", "1h", site=LOAD)
    with pytest.raises(InputError) as refusal:
        solved(two_days, **HALF)
    message = str(refusal.value)
    assert "load.csv runs from 2020-12-31 00:00 to 2021-01-02 00:00" in message
    assert "market.csv runs from 2020-12-30 00:00 to 2021-01-01 00:00" in message
    period = message.partition("model.period=")[2].rstrip(".")
    assert metrics(two_days, "load_mwh", period=period, **HALF) == [LOAD[:24].sum()]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (
            {"shares": {"wnid": 0.1}},
            "model.shares: generation.csv has no generator wnid. Did you mean wind",
        ),
        ({"generators": ["sun"]}, "model.generators: generation.csv has no generator sun"),
        ({"lcoe": {"sun": 3}}, "model.lcoe: generation.csv has no generator sun"),
        ({"load": "sight"}, "load.csv has no column sight. Did you mean site"),
        ({"period": 2020}, "do not all cover model.period=2020"),
        ({"period": "2020-13-01"}, "is not a date"),
        ({"period": "2020-12-31/2020-12-30"}, "ends before it starts"),
        ({"network_tariff": True}, "there is no network_tariff.json"),
        ({"market_file": "absent.csv"}, "model.market_file: .*absent.csv does not exist"),
    ],
)
def test_parameters_that_do_not_fit_the_files(two_days, terms, message):
    with pytest.raises(InputError, match=message):
        solved(two_days, **terms)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"shares": {"wind": 5}}, "cannot be above 1.* wind is 5"),
        ({"shares": {"wind": -0.1}}, "greater than or equal to 0"),
        ({"shares": {"wind": 1}, "generators": ["wind"]}, "Give one of them"),
        ({"contract": "hourly_match", "volume": 90}, "0.9 is 90 %"),
        ({"collar": [300, 0]}, r"Write \[low, high\]"),
        ({"indexation": 3}, "less than 1"),
        ({"risk_weight": 0.5}, "Set risk to weeks or years"),
        ({"battery_min_level": 0.9}, "above battery_max_level"),
        ({"period": "last year"}, "write it as 2020"),
    ],
)
def test_parameters_that_fit_no_files(terms, message):
    with pytest.raises(ValidationError, match=message):
        Ppa.parameters(**terms)


@pytest.mark.parametrize(
    ("name", "columns", "message"),
    [
        ("load", {"site": LOAD - 1}, "column site .MWh.: negative at 2020-12-30"),
        ("load", {"site": LOAD * 0}, "the load is 0 throughout"),
        ("market", {"a": PRICE, "b": LOAD}, "has the columns a; b. Set model.market_column"),
        ("market", {"Load (kW)": LOAD}, "only the column Load. Set model.market_column"),
        (
            "market",
            {"price": np.r_[PRICE[:9], np.nan, PRICE[10:]]},
            "market.csv, line 11, column price: empty, at 2020-12-30 09:00",
        ),
    ],
)
def test_series_that_cannot_be_billed(two_days, name, columns, message):
    write_series(two_days / f"{name}.csv", "2020-12-30", "1h", **columns)
    with pytest.raises(InputError, match=message):
        solved(two_days, **HALF)


def test_of_several_loads_none_is_billed_unasked(two_days):
    meters = {"shop (MWh)": LOAD, "depot (MWh)": 2 * LOAD}
    write_series(two_days / "load.csv", "2020-12-30", "1h", **meters)
    with pytest.raises(InputError, match=r"shop.*depot.*model\.load"):
        solved(two_days, **HALF)
    for load, times in (("depot", 2), ("shop+depot", 3)):
        assert metrics(two_days, "load_mwh", load=load, **HALF) == [times * LOAD.sum()]


def test_standby_is_no_output_but_output_of_the_wrong_sign_is_refused(tmp_path):
    site = write_site(tmp_path, load=1, price=1, wind=[10, -0.1], sun=[-10, 0])
    result = solved(site, shares={"wind": 1})
    assert (result.metrics["contracted_mwh"], result.warnings) == (10, ())
    with pytest.raises(InputError, match="column sun is negative too often"):
        solved(site, shares={"sun": 1})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("name,lcoe_per_mwh\nwinds,50", "lists winds, .* If it is wind, spell them alike"),
        ("name,capital_per_mw,lifetime_years,fixed_om\nwind,1,2,3", "If it is fixed_om_per_mw_y"),
    ],
)
def test_a_slip_in_the_generators_file_is_refused(two_days, rows, message):
    (two_days / "generators.csv").write_text(rows)
    with pytest.raises(InputError, match=message):
        solved(two_days, **HALF)


def test_a_users_load_is_never_billed_at_the_examples_prices(two_days):
    with pytest.raises(InputError, match=r"Set model\.market_file, or model\.data"):
        solved(None, load_file=two_days / "load.csv")


def test_a_bill_needs_no_lcoe_or_emissions_but_the_optimiser_needs_an_lcoe(two_days):
    total = metrics(two_days, "total_cost", **HALF)
    (two_days / "generators.csv").unlink()
    write_series(two_days / "market.csv", "2020-12-30", "1h", RRP=PRICE)
    ending = solved(two_days, **HALF)
    found = [ending.metrics[name] for name in ("total_cost", "portfolio_cost", "emissions_t")]
    assert found == [*total, None, None]
    with pytest.raises(InputError, match="needs an LCOE for wind"):
        solved(two_days)


def test_lcoe_from_costs(tmp_path):
    """At 10 % over two years, 210 takes 121 a year. The output's capacity factor is 0.25."""
    site = write_site(tmp_path, load=1, price=1, a=[0, 5], b=[0, 5], c=[0, 5], d=[0, 5])
    (site / "generators.csv").write_text(
        "name,capacity_mw,lcoe_per_mwh,capital_per_mw,fixed_om_per_mw_year,variable_om_per_mwh,"
        "build_years,lifetime_years,discount_rate,capacity_factor\n"
        "a,10,,210000,10000,3,1,2,,\n"
        "b,10,,210000,,,,2,0,0.5\n"
        "c,10,42,210000,,,,2,,\n"
        "d,,42,,,,,,,\n"
    )
    shares = dict.fromkeys("abcd", 0.5)
    portfolio = solved(site, shares=shares, discount_rate=0.1, lcoe={"d": 7}).tables["portfolio"]
    assert list(portfolio["lcoe_per_mwh"]) == approx([143_100 / 2190 + 3, 105_000 / 4380, 42, 7])
    assert list(portfolio["capacity_mw"]) == [5, 5, 5, 2.5]
    assert list(portfolio["output_mwh"]) == [2.5] * 4


@needs_shared
def test_lcoe_from_published_costs_is_that_of_the_real_data(tmp_path):
    costs = tmp_path / "costs.csv"
    costs.write_text(
        "name,capital_per_mw,build_years,fixed_om_per_mw_year,variable_om_per_mwh,lifetime_years\n"
        "coopers_gap,2005000,1.2,36000,2.7,25\nkidston,1280000,1,14400,0,25\n"
    )
    terms = {"load": "foundry", "load_unit": "MWh", "shares": {"coopers_gap": 1, "kidston": 1}}
    result = solved(DATA / "nem", generators_file=costs, **terms)
    # The listed figures use capacities rounded to 0.1 MW.
    assert list(result.tables["portfolio"]["lcoe_per_mwh"]) == approx([81.35, 50.2], rel=1.1e-3)


def test_the_bundled_example_is_what_its_generator_writes(tmp_path):
    write_example(tmp_path)
    for path in tmp_path.rglob("*.csv*"):
        bundled = pd.read_csv(EXAMPLE / path.relative_to(tmp_path))
        pd.testing.assert_frame_equal(pd.read_csv(path), bundled)
    assert filecmp.cmp(tmp_path / "network_tariff.json", EXAMPLE / "network_tariff.json", False)


def test_only_the_farms_that_may_be_bought_must_be_complete(two_days):
    expected = metrics(two_days, "total_cost", **HALF)
    broken = np.r_[WIND[:5], np.nan, WIND[6:]]
    write_series(two_days / "generation.csv", "2020-12-30", "1h", wind=WIND, other=broken)
    assert metrics(two_days, "total_cost", **HALF) == expected
    with pytest.raises(InputError, match="line 7, column other: empty"):
        solved(two_days, shares={"other": 0.5})


def test_weather_of_another_year_is_taken_and_prices_only_when_asked(two_days):
    expected = metrics(two_days, "total_cost", **HALF)
    write_series(two_days / "generation.csv", "2017-12-30", "1h", wind=WIND)
    result = solved(two_days, **HALF)
    assert [result.metrics["total_cost"]] == expected
    assert any("2017 was laid on 2020" in each for each in result.warnings)
    write_series(two_days / "market.csv", "2018-12-30", "1h", price=PRICE)
    with pytest.raises(InputError, match=r"model\.market_year=2018"):
        solved(two_days, **HALF)
    assert metrics(two_days, "total_cost", market_year=2018, **HALF) == expected


def test_emissions_are_found_beside_the_prices_or_in_their_own_file(two_days):
    columns = {"Spot (EUR/MWh)": PRICE, "CO2 intensity (g/kWh)": 400}
    write_series(two_days / "market.csv", "2020-12-30", "1h", **columns)
    assert metrics(two_days, "no_ppa_emissions_t", **HALF) == approx([0.4 * LOAD.sum()])
    write_series(two_days / "grid.csv", "2020-12-30", "1h", value=np.full(48, 250))
    own = {"emissions_file": two_days / "grid.csv", **HALF}
    with pytest.raises(InputError, match=r"model\.emissions_unit"):
        solved(two_days, **own)
    found = metrics(two_days, "no_ppa_emissions_t", emissions_unit="kg/MWh", **own)
    assert found == approx([0.25 * LOAD.sum()])


def test_a_load_that_dwarfs_the_farms_is_questioned(two_days):
    write_series(two_days / "generation.csv", "2020-12-30", "1h", wind=WIND / 5000)
    assert any("times the output" in each for each in solved(two_days, **HALF).warnings)


@pytest.mark.parametrize(
    ("name", "columns", "terms"),
    [
        (
            "load",
            {"Costco (A)": LOAD, "Corporate (B)": 2 * LOAD},
            {"load": "Costco (A)", "load_unit": "MWh"},
        ),
        ("load", {"Duration": 60, "Usage (MWh)": LOAD}, {}),
        ("load", {"Duration": 60, "Usage": LOAD}, {"load_column": "Usage"}),
        ("load", {"Energy": LOAD * 1000, "Measured in": "kWh"}, {}),
        ("load", {"Energy": LOAD * 1000, "Measured in": "kWh"}, {"load_unit": "kWh"}),
    ],
)
def test_the_load_is_found_among_other_columns(two_days, name, columns, terms):
    write_series(two_days / f"{name}.csv", "2020-12-30", "1h", **columns)
    params = Ppa.parameters(data=two_days, **terms, **HALF)
    site = Ppa().sources(params)["site"].load()
    assert site.load.sum() == approx(LOAD.sum())
